import re
import signal
import stat
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from tests.accounts.steps import guess, seen_as, sign_in
from tests.cli.running import database_runs, output_of, refusal_of
from tests.harness.postgres import PASSWORD, SECRET_KEY, sql
from tests.harness.server import wait_for

WRONG, LIMITED = "INVALID_CREDENTIALS", "LIMIT_EXCEEDED"


def printed_passwords(demo):
    return dict(re.findall(r"^  (\S+) +([0-9a-f]{16}) ", demo.output, re.MULTILINE))


def test_the_demo_prints_its_accounts_and_keeps_them_over_a_restart(start, tmp_path):
    data = tmp_path / "demo"
    first = start("demo", "--data", data, "--port", 0).ready()
    passwords = printed_passwords(first)
    assert {"admin", "north-coordinator", "researcher", "participant"} <= set(passwords)
    assert len(set(passwords.values())) == len(passwords)
    token = sign_in(first.client(), "participant", passwords["participant"])
    for private in (data, data / "secret.key", data / "demo-passwords.json"):
        assert stat.S_IMODE(private.stat().st_mode) & 0o077 == 0
    assert first.stop(signal.SIGINT) == 0
    assert not database_runs(data)
    assert "Traceback" not in first.output

    second = start("demo", "--data", data, "--port", urlsplit(first.url).port).ready()
    assert printed_passwords(second) == passwords
    assert seen_as(second.client(token)) == "participant"
    assert second.stop(signal.SIGTERM) == 0
    assert not database_runs(data)


def test_a_real_registry_starts_empty_and_takes_commands_while_two_workers_serve(start, tmp_path):
    data = tmp_path / "registry"
    server = start("serve", "--data", data, "--port", 0, "--workers", 2, "--outbox").ready()
    (warning,) = server.logs("warning")
    assert warning.startswith("No consent type is marked as the informed consent")
    assert refusal_of("token", "admin", "--data", data) == "There is no user 'admin'."

    create = ("admin", "create", "Root", "--email", "root@example.org", "--data", data)
    assert output_of(*create, typed=f"{PASSWORD}\n") == "Created the SYSTEM admin Root.\n"
    assert guess(server.client(), "root", PASSWORD) == "OK"
    (token,) = output_of("token", "ROOT@example.org", "--data", data).splitlines()
    counts = "{ participants { totalCount } surveys { totalCount } institutions { totalCount } }"
    assert list(server.client(token).query(counts).values()) == [{"totalCount": 0}] * 3

    server.client().mutate("passwordResetRequest", email="root@example.org")
    (mail,) = wait_for(lambda: list(data.glob("outbox/*.eml")), "the mail")
    assert f"{server.url}/password?token=" in mail.read_text()

    assert server.stop(signal.SIGTERM) == 0
    assert not database_runs(data)
    assert server.logs("error") == []
    for secret in (PASSWORD, token, "root@example.org", (data / "secret.key").read_text().strip()):
        assert secret not in server.output


def serve_demo_data(start, url, *flags, **settings):
    settings |= {"database_url": url, "secret_key": SECRET_KEY, "max_attempts_per_address": "2"}
    return start("serve", "--port", 0, *flags, **settings).ready()


def guess_from(server, forwarded):
    return guess(server.client(headers={"x-forwarded-for": forwarded}), forwarded)


def cookie_over_https(server):
    client = server.client(headers={"x-forwarded-proto": "https"})
    return client.attempt("signIn", username="admin", password=PASSWORD).http.headers["set-cookie"]


def test_by_default_forwarded_headers_are_not_believed_and_no_mail_is_kept(start, database):
    server = serve_demo_data(start, database("demo"), "--workers", 2)
    assert server.logs("warning")[-1].startswith("No mail server is set")
    assert "Secure" not in cookie_over_https(server)
    assert [guess_from(server, f"192.0.2.{n}") for n in range(3)] == [WRONG, WRONG, LIMITED]
    assert server.stop(signal.SIGINT) == 0
    assert "Traceback" not in server.output


def test_serve_warns_of_demo_data_and_names_a_misspelt_variable_but_not_its_value(start, database):
    server = serve_demo_data(start, database("demo"), secrt_key="not for logs", pool_size="4")
    misspelt, demo_data, no_log, _no_mail = server.logs("warning")
    assert no_log.startswith("The withdrawal log has no place")
    assert misspelt.startswith("This is not a setting")
    assert demo_data.startswith("This is the demo's data")
    assert re.findall(r"COHORTGATE_\w+", server.output) == [
        "COHORTGATE_SECRT_KEY",
        "COHORTGATE_WITHDRAWAL_LOG_URL",
    ]
    assert "not for logs" not in server.output


def test_forwarded_headers_are_not_believed_from_outside_the_trusted_proxies(start, database):
    server = serve_demo_data(start, database("demo"), trusted_proxies="192.0.2.0/24")
    assert [guess_from(server, f"198.51.100.{n}") for n in range(3)] == [WRONG, WRONG, LIMITED]


def test_a_trusted_proxy_names_the_address_that_is_counted(start, database):
    server = serve_demo_data(start, database("demo"), trusted_proxies="127.0.0.0/8")
    assert "Secure" in cookie_over_https(server)
    for one_caller in (
        ["192.0.2.1", "198.51.100.7, 192.0.2.1", "::ffff:192.0.2.1"],
        ["2001:db8:0:1::1", "2001:db8:0:1::2", "2001:db8:0:1:ffff::3"],
    ):
        assert [guess_from(server, each) for each in one_caller] == [WRONG, WRONG, LIMITED]
    assert [guess_from(server, each) for each in ("192.0.2.2", "2001:db8:0:2::1")] == [WRONG] * 2


def test_a_server_and_a_database_off_utc_give_the_same_instants(start, database, monkeypatch):
    url = database("demo")
    sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} SET timezone = '<+13>-13'")
    monkeypatch.setenv("TZ", "<-09>9")
    server = serve_demo_data(start, url)
    before = datetime.now(UTC).replace(microsecond=0)
    account = {"username": "kiri", "email": "kiri@example.org", "password": PASSWORD}
    selection = "token expiresAt user { createdAt }"
    made = server.client().mutate("participantRegister", selection, input=account)
    created = datetime.fromisoformat(made["user"]["createdAt"])
    began = datetime.fromisoformat(made["expiresAt"]) - timedelta(hours=12)
    for instant in (created, began):
        assert instant.utcoffset() == timedelta(0)
        assert before <= instant <= datetime.now(UTC)
    assert seen_as(server.client(made["token"])) == "kiri"
