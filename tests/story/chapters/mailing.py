"""Mail goes out through an SMTP server, and Wren resets her password with it."""

from tests.accounts.steps import link_in, token_in
from tests.story.chapters.joining import NEW_ADDRESS, WREN
from tests.story.steps import refusal, run

LOGIN = ("postroom", "stamps and string")


def the_admin_sets_the_mail_server(story):
    settings = {
        "host": "127.0.0.1",
        "port": story.inbox.port,
        "username": LOGIN[0],
        "sender": "Hearing study <post@example.org>",
        "subject": "A new password for the hearing study",
        "content": "Choose it at ${link} within the hour.",
    }

    run(story.admin, "SetMailSettings", input=settings | {"password": LOGIN[1]})

    assert run(story.admin, "MailSettings") == settings | {
        "security": "AUTO",
        "isPasswordSet": True,
    }
    assert refusal(story.server, story.wren, "MailSettings") == ["FORBIDDEN"]


def the_participant_resets_her_password(story):
    server, visitor = story.server, story.visitor
    for address in ("nobody@example.org", NEW_ADDRESS.upper()):
        assert run(visitor, "RequestPasswordReset", email=address) == {}
    mail = story.inbox.next_mail()
    assert mail.recipients == [NEW_ADDRESS]
    assert mail["From"] == "Hearing study <post@example.org>"
    assert mail["Subject"] == "A new password for the hearing study"
    assert mail.get_content().strip() == f"Choose it at {link_in(mail)} within the hour."
    assert link_in(mail).startswith(f"{server.url}/")
    # Asking has changed nothing.
    assert run(story.wren, "Viewer")["username"] == "wren"
    reset = {"token": token_in(mail), "password": "four noisy geese"}

    run(visitor, "ResetPassword", **reset)

    assert refusal(server, story.wren, "Viewer") == ["UNAUTHENTICATED"]
    assert refusal(server, visitor, "ResetPassword", **reset) == ["INVALID_TOKEN token"]
    (error,) = refusal(server, visitor, "SignIn", **WREN)
    assert error.startswith("INVALID_CREDENTIALS")
    run(story.wren, "SignIn", username="wren", password="four noisy geese")
    assert len(story.inbox.mails) == 1


def the_admin_removes_the_mail_server(story):
    run(story.admin, "DeleteMailSettings")

    assert run(story.admin, "MailSettings") is None
