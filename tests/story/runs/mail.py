from tests.harness.smtp import smtp_server
from tests.story.steps import column, run


def run_all(demo):
    admin = demo["admin"]
    with smtp_server() as inbox:
        server = {"host": "127.0.0.1", "port": inbox.port, "sender": "desk@example.org"}
        assert run(admin, "SetMailSettings", input=server)["port"] == inbox.port
        run(admin, "TranslateMailTemplate", language="de", subject="Passwort", content="${link}")
        assert run(admin, "MailSettings", language="de")["subject"] == "Passwort"
        assert "Passwort" in column(run(admin, "MailTemplates", language="de"), "subject")
        run(admin, "DeleteMailSettings")
    assert run(admin, "MailSettings") is None
