"""Nothing that a caller sends, and nothing that names a person, reaches a metric or a span."""

import re

from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, SURVEY_ID
from tests.accounts.steps import guess, reset_token
from tests.documents.handing_in import PDF, link_to, upload
from tests.fhir.steps import act
from tests.harness.partner import Partner, patient
from tests.monitoring.watching import TOKEN, Scrape

MARK = "zqxmark"
ATTRIBUTES = {
    "cohortgate.graphql.error_codes",
    "cohortgate.request.id",
    "db.query.text",
    "db.system.name",
    "error.type",
    "http.request.method",
    "http.response.status_code",
    "http.route",
}


def take_part(server):
    """Gives the secrets that were used."""
    person = server.register(MARK, consentDocumentIds=[CONSENT_DOCUMENT_ID], firstName=MARK)
    answers = [
        {"key": "general_health", "choiceCode": "good"},
        {"key": "smokes", "boolValue": True},
        {"key": "town", "textValue": MARK},
    ]
    person.mutate("answersSubmit", input={"surveyId": SURVEY_ID, "answers": answers})
    unknown = [{"key": MARK, "choiceCode": MARK}]
    assert person.user_errors("answersSubmit", input={"surveyId": SURVEY_ID, "answers": unknown})
    assert guess(server[None], MARK, MARK) == "INVALID_CREDENTIALS"
    token = reset_token(server, MARK)
    server[None].http.get("/password", params={"token": token}).raise_for_status()
    return [person.token, token]


def look_up(server):
    staff, member = server["north-coordinator"], server["north-member"]
    read = f"query {MARK} {{ {MARK}: responses {{ nodes {{ answers {{ textValue }} }} }} }}"
    assert f'"textValue":"{MARK}"' in staff.send(read, operation_name=MARK).http.text
    server["admin"].query(
        f'{{ users(filter: {{ search: "{MARK}" }}) {{ totalCount nodes {{ id }} }} }}'
    )
    export = staff.query(f'{{ responsesExport(surveyId: "{SURVEY_ID}") {{ url }} }}')
    user_id = server.user_id("north-member")
    document = upload(member, user_id, PDF + MARK.encode(), f"{MARK}.pdf")
    links = [export["responsesExport"]["url"], link_to(member, user_id, document)]
    assert all(MARK in server[None].http.get(link).text for link in links)
    return [staff.token, *(link.rpartition("/")[2] for link in links)]


def ask_for_consent(server):
    partner = Partner(server, f"https://{MARK}.example.org", name=MARK)
    consent = partner.capture(patient(MARK, partner.system)).json()
    act(partner, link := partner.last_link(), "accept")
    assert partner.status(MARK) == "active"
    partner.http.get(f"/fhir/Consent/{consent['id']}").raise_for_status()
    return [partner.secret, partner.graphql.token, link.rpartition("/")[2]]


def fail(server):
    """Gives the last reply."""
    named = ("user-agent", "referer", "x-request-id", "x-forwarded-for", "traceparent", "host")
    headers = dict.fromkeys(named, MARK) | {"baggage": f"a={MARK}", "tracestate": f"a={MARK}"}
    stranger = server.client(headers=headers)
    for text in (f"{{ {MARK} }}", MARK, f'{{ survey(id: "{MARK}") {{ id }} }}'):
        assert stranger.send(text).errors
    assert server.client(MARK).send("{ __typename }").errors
    for path in ("/", "/fhir/", "/fhir/Consent/", "/consent/", "/downloads/", "/explorer/"):
        assert stranger.http.get(path + MARK, params={MARK: MARK}).is_error
    assert stranger.http.request("PROPFIND", f"/{MARK}").is_error
    # PostgreSQL's message quotes the row that fails a check.
    server.sql("ALTER TABLE languages ADD CHECK (code <> 'eo')")
    language = {"code": "eo", "name": MARK, "nativeName": MARK}
    reply = server["admin"].attempt("languageCreate", input=language)
    assert reply.codes == ["INTERNAL"]
    return reply.http


def test_marked_requests_leave_no_mark(collector, launch):
    server = launch(metrics_token=TOKEN, traces_url=collector.traces_url)
    secrets = [*take_part(server), *look_up(server), *ask_for_consent(server), TOKEN]
    collector.trace_of(fail(server))
    scrape = Scrape(server)
    server.stop()

    spans = collector.spans()
    steps = {"Mutation.answersSubmit", "GET /consent/{token}", "GET /downloads/{token}", "INSERT"}
    assert steps <= {span.name for span in spans}
    assert "Mutation.answersSubmit" in scrape.values_of("field")
    assert {name for span in spans for name in span.attributes} == ATTRIBUTES
    labels = {name for sample in scrape.samples for name in sample.labels}
    assert labels == {"route", "method", "status", "code", "field", "le"}

    sent = b"".join(request.body for request in collector.requests)
    output = (scrape.text + sent.decode("latin-1")).lower()
    ids = set(re.findall(r"\w{8}-\w{4}-\w{4}-\w{4}-\w{12}", str(server.snapshot())))
    assert server.user_id(MARK) in ids
    others = [MARK, "example.org", "127.0.0.1", "propfind", "nowhereton", "north-coordinator"]
    private = [*secrets, *others, *ids, *(id.replace("-", "") for id in ids)]
    assert [text for text in private if text.lower() in output] == []
