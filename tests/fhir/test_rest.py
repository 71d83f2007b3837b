"""What FHIR's REST API has beyond the operations: resources, Bundles, metadata and errors."""

from datetime import datetime, timedelta

import pytest

from tests.consent.forms import add_form
from tests.fhir.steps import consent_in, elements, issues, new_partner


@pytest.fixture(scope="module")
def clinic(server):
    return new_partner(server)


@pytest.fixture(scope="module")
def ids(clinic):
    """Newest first."""
    states = ("active", "expired", "revoked", "draft", "draft")
    return [consent_in(clinic, state, str(n)) for n, state in enumerate(states)][::-1]


def found(bundle):
    return [entry["resource"]["id"] for entry in bundle.get("entry", [])]


def links(bundle):
    return {link["relation"]: link["url"] for link in bundle["link"]}


def values_of(name, value):
    if isinstance(value, dict):
        yield from [value[name]] if name in value else []
        value = list(value.values())
    for part in value if isinstance(value, list) else ():
        yield from values_of(name, part)


def test_a_consent_names_its_type_patient_requester_text_and_period(server, partner):
    form = add_form(server)
    server["admin"].mutate("consentTypeUpdate", id=form.type_id, validityDays=30)
    id = consent_in(partner, "active", consent_type=form.name)

    reply = partner.http.get(f"/fhir/Consent/{id}")

    consent = reply.json()
    assert reply.headers["content-type"] == "application/fhir+json; charset=utf-8"
    assert reply.headers["cache-control"] == "no-store"
    assert consent["category"][0]["coding"] == [
        {"system": "urn:cohortgate:consent-type", "code": form.name, "display": "A form"}
    ]
    assert consent["scope"]["coding"][0]["code"] == "patient-privacy"
    assert consent["patient"] == {"reference": "#patient", "display": "Fernwhistle, Odile"}
    assert consent["organization"] == [{"display": "Sample Clinic"}]
    assert consent["policy"] == [{"uri": f"urn:uuid:{form.id}"}]
    start, end = (datetime.fromisoformat(x) for x in consent["provision"]["period"].values())
    assert (end - start, start.utcoffset()) == (timedelta(days=30), timedelta(0))
    assert datetime.fromisoformat(consent["dateTime"]) < start


def test_an_expired_consent_is_inactive_as_a_resource(clinic, ids):
    assert clinic.http.get(f"/fhir/Consent/{ids[3]}").json()["status"] == "inactive"
    assert clinic.status("1") == "expired"


def test_every_reference_is_contained_and_every_full_url_resolves(clinic, ids):
    entries = clinic.http.get("/fhir/Consent").json()["entry"]

    assert len(entries) == len(ids)
    for entry in entries:
        resource = entry["resource"]
        contained = {f"#{each['id']}" for each in resource["contained"]}
        assert set(values_of("reference", resource)) == contained
        assert clinic.http.get(entry["fullUrl"]).json() == resource


def test_the_next_links_give_each_consent_once_while_more_arrive(partner):
    ids = [consent_in(partner, "draft", str(n)) for n in range(5)][::-1]
    pages = [partner.http.get("/fhir/Consent?_count=2&category=research").json()]
    consent_in(partner, "draft", "late")

    while url := links(pages[-1]).get("next"):
        assert "category=research" in url
        pages.append(partner.http.get(url).json())

    assert list(map(found, pages)) == [ids[:2], ids[2:4], ids[4:]]
    assert [page["total"] for page in pages] == [5, 6, 6]
    assert partner.http.get(links(pages[1])["self"]).json() == pages[1]


@pytest.mark.parametrize("query", ["_count=0", "_summary=count"])
def test_a_count_comes_without_entries(clinic, ids, query):
    bundle = clinic.http.get(f"/fhir/Consent?{query}").json()

    assert (bundle["type"], bundle["total"], list(links(bundle))) == ("searchset", 5, ["self"])
    assert "entry" not in bundle


def test_a_page_is_never_larger_than_the_limit(server, clinic, ids, launch):
    small = launch(
        database_url=server.database_url,
        public_url=server.url,
        max_page_size=2,
        default_page_size=1,
    )
    http = small.client(clinic.graphql.token).http

    assert found(http.get("/fhir/Consent").json()) == ids[:1]
    assert found(http.get("/fhir/Consent?_count=1000").json()) == ids[:2]


def test_a_search_takes_fhirs_own_spellings(clinic, ids):
    def search(**asked):
        by_get = clinic.http.get("/fhir/Consent", params=asked).json()
        assert clinic.http.post("/fhir/Consent/_search", data=asked).json() == by_get
        return found(by_get)

    assert search(status="inactive") == ids[2:4]
    assert search(status="draft,active") == [*ids[:2], ids[4]]
    assert search(status="proposed") == []
    assert search(category="urn:cohortgate:consent-type|research") == ids
    assert search(**{"patient.identifier": f"{clinic.system}|0"}) == ids[4:]


def test_an_id_can_hold_what_a_search_escapes(partner):
    identifier = {"system": partner.system, "value": "a|b,c$d\\e +é"}
    resource = {"resourceType": "Patient", "identifier": [identifier], "name": [{"text": "A"}]}
    partner.capture(resource | {"telecom": [{"system": "email", "value": "a@example.org"}]})

    assert partner.status(r"a\|b\,c\$d\\e +é") == partner.status(identifier["value"]) == "draft"


def test_a_bundle_takes_as_many_statements_for_five_consents_as_for_one(server, clinic, ids):
    def count(size):
        with server.statements() as seen:
            assert len(found(clinic.http.get(f"/fhir/Consent?_count={size}").json())) == size
        return len(seen)

    # A periodic job can add its own statements to one try.
    assert min(count(1), count(1)) == min(count(5), count(5))


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("?patientidentifier=a|1", "patientidentifier"),
        ("?patientIdentifier=", "patientIdentifier"),
        ("?patientIdentifier=1", "patientIdentifier"),
        ("?patientIdentifier=a|%00", "patientIdentifier"),
        ("?category=a&category=b", "category"),
        ("?status=expired", "status"),
        ("?_count=-1", "_count"),
        ("?_cursor=nonsense", "_cursor"),
        ("/$status?category=research", "patientIdentifier"),
        ("/$status?patientIdentifier=a|1", "category"),
    ],
)
def test_a_filter_that_is_not_understood_is_refused_and_never_ignored(clinic, ids, query, named):
    assert elements(clinic.http.get(f"/fhir/Consent{query}")) == [f"http.{named}"]


@pytest.mark.parametrize(
    ("method", "path", "status", "code"),
    [
        ("GET", "", 404, "not-found"),
        ("GET", "/Patient/1", 404, "not-found"),
        ("GET", "/Consent/not-an-id%00", 404, "not-found"),
        ("GET", "/Consent/{}/$unheard-of", 404, "not-found"),
        ("GET", "/Consent/{}/$revoke", 405, "not-supported"),
        ("GET", "/Consent/$capture", 405, "not-supported"),
        ("DELETE", "/Consent/{}", 405, "not-supported"),
        ("TRACE", "/Consent/{}", 405, "not-supported"),
        ("POST", "/Consent", 405, "not-supported"),
        ("POST", "/metadata", 405, "not-supported"),
        ("GET", "/Consent/{}?_format=xml", 406, "not-supported"),
        ("GET", "/Consent?_format=pdf", 406, "not-supported"),
        ("POST", "/Consent/{}/$revoke?_format=xml", 406, "not-supported"),
        ("POST", "/Consent/{}/$reenact", 400, "business-rule"),
    ],
)
def test_every_error_is_an_operation_outcome(clinic, ids, method, path, status, code):
    reply = clinic.http.request(method, f"/fhir{path.format(ids[4])}")

    assert [issue["code"] for issue in issues(reply, status)] == [code]
    assert ("allow" in reply.headers) == (status == 405)
    assert clinic.status("0") == "active"


def test_a_stranger_and_a_cookie_get_a_401(server, ids):
    cookie = {"cookie": f"cohortgate_token={server['admin'].token}"}

    for method, path in (("GET", ""), ("GET", f"/{ids[4]}"), ("POST", f"/{ids[4]}/$revoke")):
        reply = server[None].http.request(method, f"/fhir/Consent{path}", headers=cookie)
        assert issues(reply, 401)[0]["code"] == "login"


def test_an_internal_error_is_masked_and_a_read_that_cannot_be_audited_is_not_sent(demo):
    partner = new_partner(demo)
    id = consent_in(partner, "draft")
    demo.sql("ALTER TABLE audit_entries RENAME TO elsewhere")

    reply = partner.http.get(f"/fhir/Consent/{id}")

    [issue] = issues(reply, 500)
    assert reply.headers["x-request-id"] in issue["diagnostics"]
    assert "audit_entries" not in reply.text


def test_the_accept_header_chooses_the_format(clinic, ids):
    def content_type(accept):
        reply = clinic.http.get(f"/fhir/Consent/{ids[4]}", headers={"accept": accept})
        return reply.raise_for_status().headers["content-type"].partition(";")[0]

    assert content_type("application/pdf") == "application/pdf"
    for accept in ("application/fhir+xml, application/json;q=0.5", "text/html, */*;q=0.8"):
        assert content_type(accept) == "application/fhir+json"


def test_anyone_reads_the_metadata_and_its_operations_are_defined(server):
    statement = server[None].http.get("/fhir/metadata").json()

    [consent] = statement["rest"][0]["resource"]
    defined = {f"#{each['id']}": each["code"] for each in statement["contained"]}
    assert (statement["resourceType"], statement["fhirVersion"]) == ("CapabilityStatement", "4.0.1")
    assert {each["definition"]: each["name"] for each in consent["operation"]} == defined
    assert set(defined.values()) == {"status", "capture", "revoke", "reenact"}
