"""Two `cohortgate serve` processes share a database and nothing else.

Each test first has both answer, so that whatever a process might keep is there to go stale.
"""

import hashlib
import json
from collections import Counter
from itertools import cycle, islice

import jwt
import pytest

from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, CONSENT_TYPE_ID, SURVEY_ID
from tests.accounts.steps import at_once, guess, seen_as, sign_in, token_in
from tests.cli.running import output_of
from tests.cli.served import mailing, serving
from tests.consent.forms import add_form, add_signer, new_name, sign
from tests.fhir.steps import new_partner
from tests.harness.partner import form_of, patient
from tests.harness.postgres import PASSWORD
from tests.harness.receiver import ALLOWED, Receiver
from tests.harness.server import wait_for
from tests.oauth.steps import GRANT, statuses
from tests.webhooks.hook import Hook

PUBLIC_URL = "https://registry.example.org"
PARTICIPANTS = "{ participants { totalCount } }"
TOWNS = "{ responses { nodes { answers { textValue } } } }"
SURVEY = f'{{ survey(id: "{SURVEY_ID}", language: "es") {{ name }} }}'
EXPORT = f'{{ responsesExport(surveyId: "{SURVEY_ID}") {{ url }} }}'
ATTEMPTS = 4


@pytest.fixture(scope="module")
def pair(postgres, tmp_path_factory):
    settings = ALLOWED | {
        "public_url": PUBLIC_URL,
        "consent_expiry_check_seconds": 0.05,
        "max_attempts_per_account": ATTEMPTS,
        "max_attempts_per_address": 1000,
    }
    with serving(postgres, tmp_path_factory, 2, **settings) as servers:
        yield servers
        assert [server.command.logs("error") for server in servers] == [[], []]


@pytest.fixture
def inbox(pair):
    with mailing(pair[0]) as inbox:
        yield inbox


@pytest.fixture
def hook(pair):
    with Receiver() as receiver:
        made = Hook(pair[0], receiver)
        yield made
        pair[0]["admin"].mutate("webhookDelete", id=made.id)


def on_both(pair, token):
    return [server.client(token) for server in pair]


def fetch(server, link):
    return server[None].http.get(link.removeprefix(PUBLIC_URL))


def answered(server, town):
    client = server.register(new_name(), consentDocumentIds=[CONSENT_DOCUMENT_ID])
    answers = [
        {"key": "general_health", "choiceCode": "good"},
        {"key": "smokes", "boolValue": False},
        {"key": "town", "textValue": town},
    ]
    client.mutate("answersSubmit", input={"surveyId": SURVEY_ID, "answers": answers})
    return client


def test_a_privilege_revoked_on_one_is_gone_on_the_other(pair):
    one = pair[0]
    user_id = one.add_user(name := new_name(), "REGISTRY coordinator north")
    clients = on_both(pair, one.token(name))
    assert [client.send(PARTICIPANTS).codes for client in clients] == [[], []]
    [held] = one.sql("SELECT id FROM privileges WHERE user_id = $1", user_id)

    one["admin"].mutate("privilegeRevoke", id=held["id"])

    assert [client.send(PARTICIPANTS).codes for client in clients] == [["FORBIDDEN"]] * 2


def test_a_sign_out_on_one_ends_the_token_and_the_cookie_on_the_other(pair):
    token = sign_in(pair[0][None], "participant")
    here, there = on_both(pair, token)
    cookie = f"cohortgate_token={token}"
    assert [seen_as(there), seen_as(pair[1][None], cookie=cookie)] == ["participant"] * 2

    here.mutate("signOut")

    assert [seen_as(there), seen_as(pair[1][None], cookie=cookie)] == [401, None]


def test_a_revoked_token_and_a_disabled_client_are_refused_by_the_other(pair):
    one, other = pair
    partner = new_partner(one)
    first, second = partner.new_token(), partner.new_token()
    credentials = (partner.id, partner.secret)
    assert statuses(other, first) == statuses(other, second) == {200}
    assert other[None].http.post("/oauth/token", data=GRANT, auth=credentials).status_code == 200

    one[None].http.post("/oauth/revoke", data={"token": first}, auth=credentials)
    assert (statuses(other, first), statuses(other, second)) == ({401}, {200})

    one["admin"].mutate("clientDisable", id=partner.id)
    assert statuses(other, second) == {401}
    assert other[None].http.post("/oauth/token", data=GRANT, auth=credentials).status_code == 401


def test_a_withdrawal_on_one_hides_the_answers_on_the_other_and_from_its_links(pair):
    one, other = pair
    participant, reader = answered(one, "Withdrawnham"), other["north-coordinator"]
    link = reader.query(EXPORT)["responsesExport"]["url"]

    def shown():
        texts = [reader.send(TOWNS).http.text, *(fetch(server, link).text for server in pair)]
        assert all("Fableford" in text for text in texts)
        return ["Withdrawnham" in text for text in texts]

    assert shown() == [True] * 3
    participant.mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)
    assert shown() == [False] * 3


def test_a_download_link_works_on_the_other_until_its_holder_signs_out(pair):
    one, other = pair
    reader = one.client(one.token("north-coordinator"))
    link = reader.query(EXPORT)["responsesExport"]["url"]
    assert "Nowhereton" in fetch(other, link).text
    reader.mutate("signOut")
    assert fetch(other, link).status_code == 403


def test_guesses_sent_to_both_at_once_share_one_limit(pair):
    pair[0].register(name := new_name())
    clients = [server.client() for server in islice(cycle(pair), ATTEMPTS * 2)]

    outcomes = at_once([lambda client=client: guess(client, name) for client in clients])

    assert Counter(outcomes) == {"INVALID_CREDENTIALS": ATTEMPTS, "LIMIT_EXCEEDED": ATTEMPTS}
    assert [guess(server[None], name, PASSWORD) for server in pair] == ["LIMIT_EXCEEDED"] * 2


def test_both_sign_with_a_rotated_key_and_take_old_tokens_until_those_are_revoked(pair):
    partner = new_partner(pair[0])

    def new_tokens():
        credentials = (partner.id, partner.secret)
        replies = (
            each[None].http.post("/oauth/token", data=GRANT, auth=credentials) for each in pair
        )
        return [reply.json()["access_token"] for reply in replies]

    def keys_of(tokens):
        return {jwt.get_unverified_header(token)["kid"] for token in tokens}

    def answers_to(tokens):
        return {status for each in pair for token in tokens for status in statuses(each, token)}

    def published():
        lists = (each[None].http.get("/.well-known/jwks.json").json()["keys"] for each in pair)
        return [{key["kid"] for key in keys} for keys in lists]

    def rotate(*flags):
        return {output_of("client", "rotate-key", *flags, **pair[0].variables).strip()}

    oldest = new_tokens()
    assert (answers_to(oldest), published()) == ({200}, [keys_of(oldest)] * 2)

    second = rotate()
    assert keys_of(newer := new_tokens()) == second != keys_of(oldest)
    assert (answers_to(oldest + newer), published()) == ({200}, [keys_of(oldest) | second] * 2)

    third = rotate("--revoke-tokens")
    assert keys_of(newest := new_tokens()) == third
    assert (answers_to(oldest + newer), answers_to(newest)) == ({401}, {200})
    assert published() == [third] * 2


def test_a_survey_changed_on_either_shows_on_both(pair):
    def names():
        return [server["participant"].query(SURVEY)["survey"]["name"] for server in pair]

    assert names() == ["Health survey"] * 2
    for server, name in zip(pair, ("Salud", "Su salud"), strict=True):
        server["admin"].mutate("surveyTranslate", id=SURVEY_ID, language="es", name=name)
        assert names() == [name] * 2


def test_a_cursor_holds_on_the_other_and_a_persisted_query_is_asked_for_again(pair):
    text = "query ($after: String) { sites(first: 1, after: $after) { edges { cursor } } }"
    named = {"version": 1, "sha256Hash": hashlib.sha256(text.encode()).hexdigest()}

    def send(server, **members):
        body = {"extensions": {"persistedQuery": named}} | members
        return server[None].http.post("/graphql", json=body).json()

    [first] = send(pair[0], query=text)["data"]["sites"]["edges"]
    variables = {"after": first["cursor"]}
    assert send(pair[1], variables=variables)["errors"][0]["message"] == "PersistedQueryNotFound"
    second = send(pair[1], variables=variables, query=text)
    assert second == send(pair[0], variables=variables)
    assert second["data"]["sites"]["edges"] not in ([], [first])


def test_a_mailed_link_is_used_up_on_both_and_its_reset_ends_sign_ins_on_both(pair, inbox):
    one, other = pair
    clients = on_both(pair, one.register(name := new_name()).token)
    assert list(map(seen_as, clients)) == [name] * 2
    assert inbox.next_mail()["Subject"] == "Confirm your e-mail address"
    one[None].mutate("passwordResetRequest", email=f"{name}@example.org")
    reset = {"token": token_in(inbox.next_mail()), "password": "another pass phrase"}

    other[None].mutate("passwordReset", **reset)

    assert one[None].user_errors("passwordReset", **reset) == ["INVALID_TOKEN token"]
    assert list(map(seen_as, clients)) == [401] * 2


def test_a_consent_page_shown_by_one_is_answered_on_the_other(pair, inbox):
    one, other = pair
    partner = new_partner(one)
    partner.capture(patient("1", partner.system)).raise_for_status()
    [link] = (w for w in inbox.next_mail().get_content().split() if w.startswith(PUBLIC_URL))
    form = form_of(fetch(one, link)) | {"action": "accept"}
    assert partner.status("1") == "draft"
    assert other[None].http.post(link.removeprefix(PUBLIC_URL), data=form).status_code == 303
    assert partner.status("1") == "active"


def jobs_done_by(server):
    lines = (line for line in server.command.output.splitlines(True) if line.endswith("\n"))
    return [line["job"] for line in map(json.loads, lines) if line["message"] == "A job is done"]


def test_both_work_off_the_queue_and_each_mail_and_webhook_is_sent_once(pair, inbox, hook):
    partner, asked = new_partner(pair[0]), []
    before = [len(jobs_done_by(server)) for server in pair]

    def both_have_worked():
        numbers = [new_name() for _ in range(8)]
        at_once([lambda n=n: partner.capture(patient(n, partner.system)) for n in numbers])
        asked.extend(numbers)
        return all(len(jobs_done_by(each)) > n + 4 for each, n in zip(pair, before, strict=True))

    wait_for(both_have_worked, "both to take jobs")

    consents = [body["data"]["consentId"] for body in hook.bodies()]
    assert len(consents) == len(set(consents)) == len(asked)
    recipients = sorted(address for mail in inbox.mails for address in mail.recipients)
    assert recipients == sorted(f"patient-{number}@example.org" for number in asked)
    assert max(Counter(jobs_done_by(pair[0]) + jobs_done_by(pair[1])).values()) == 1


def test_an_expiry_that_both_find_is_entered_and_announced_once(pair, hook):
    one = pair[0]
    [consent] = sign(add_signer(one), add_form(one).id)
    # Whoever comes first is held in its transaction, until the other waits for it.
    one.sql(
        """CREATE FUNCTION until_contended() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          FOR _ IN 1..500 LOOP
            EXIT WHEN EXISTS (SELECT FROM pg_locks
              WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)));
            PERFORM pg_sleep(0.01);
          END LOOP;
          RETURN NEW;
        END $$"""
    )
    one.sql(
        "CREATE TRIGGER held AFTER UPDATE ON consents FOR EACH ROW "
        "WHEN (NEW.status = 'expired') EXECUTE FUNCTION until_contended()"
    )

    one.sql("UPDATE consents SET expires_at = now() WHERE id = $1", consent["id"])

    wait_for(lambda: "consent.expired expired" in hook.events(), "the announcement")
    # This waits for any transaction that still has the table.
    one.sql("DROP TRIGGER held ON consents")
    assert hook.events().count("consent.expired expired") == 1
    entered = "SELECT id FROM consent_events WHERE consent_id = $1 AND type = 'expired'"
    assert len(one.sql(entered, consent["id"])) == 1
