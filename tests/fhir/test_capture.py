"""Patients as real systems send them, and what is refused."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.fhir.steps import CAPTURE, KIND, elements, issues, new_partner, parameters, sent
from tests.harness.partner import SYSTEM, Partner, patient

AT = "Parameters.parameter[0].resource"
ABSENT = {"extension": [{"url": "https://clinic.example.org/absent", "valueCode": "unknown"}]}
MAIL = {"system": "email", "value": "second@example.org"}
PHONE = {"system": "phone", "value": "(206) 555-0100"}
NAMED = {"name": "patient", "resource": patient("1")}
KNOWN = {"name": "patientIdentifier", "valueIdentifier": {"system": SYSTEM, "value": "nobody"}}


@pytest.fixture(scope="module")
def clinic(server):
    return Partner(server)


def captured(partner, value="1", **changes):
    reply = partner.capture(patient(value, partner.system, **changes))
    assert reply.status_code == 200, reply.text
    return reply.json()["contained"][0]


def account(server, partner):
    text = """SELECT u.*, i.code FROM links l JOIN users u ON u.id = l.user_id
      JOIN enrollments e ON e.user_id = u.id LEFT JOIN institutions i ON i.id = e.site_id
      WHERE l.system = $1"""
    [found] = server.sql(text, partner.system)
    return found


def test_a_patient_with_extensions_several_names_and_other_ids_works(server, partner):
    own = {"system": f"{partner.system}/", "value": "000123"}

    found = captured(
        partner,
        id="local-1",
        meta={"profile": ["https://clinic.example.org/profile"]},
        text={"status": "generated", "div": '<div xmlns="http://www.w3.org/1999/xhtml">P</div>'},
        extension=[{"url": "https://clinic.example.org/nested"} | ABSENT],
        identifier=[
            {"system": "urn:oid:2.16.840.1.113883.4.1", "value": "999-00-1111"},
            {"value": "no system"},
            own | {"value": "000122", "use": "old"},
            own,
        ],
        name=[
            {"use": "maiden", "family": "Earlier", "period": {"end": "2001"}},
            {"use": "nickname", "given": ["Zo"]},
            {
                "use": "official",
                "family": "O'Núñez <b>",
                "given": ["Zoë", None, "李"],
                "_given": [None, ABSENT, None],
            },
        ],
        birthDate="1933",
        _gender=ABSENT,
        deceasedBoolean=False,
        communication=[
            {"language": {"coding": [{"code": "de"}]}},
            {"language": {"coding": [{"code": "es-MX"}]}, "preferred": True},
        ],
        managingOrganization={"reference": "Organization/1"},
    )

    assert found["identifier"] == [own]
    assert found["name"] == [{"family": "O'Núñez <b>", "given": ["Zoë", "李"]}]
    assert found["birthDate"] == "1933"
    assert account(server, partner)["language"] == "es"
    assert "999-00-1111" not in str(server.snapshot())


@pytest.mark.parametrize(
    ("name", "kept"),
    [({"text": "山田 花"}, {"family": "山田 花"}), ({"given": ["Sari"]}, {"given": ["Sari"]})],
)
def test_a_name_needs_no_parts(partner, name, kept):
    assert captured(partner, name=[name])["name"] == [kept]


def test_a_language_that_the_registry_lacks_is_no_obstacle(server, partner):
    captured(partner, communication=[{"language": {"coding": [{"code": "tlh"}]}}])

    assert account(server, partner)["language"] in (None, "en")


@pytest.mark.parametrize(
    ("telecom", "recipient"),
    [
        ([PHONE, MAIL], "+12065550100"),
        ([PHONE | {"rank": 2}, MAIL | {"rank": 1}], "second@example.org"),
        ([MAIL, PHONE | {"rank": 9}], "+12065550100"),
        ([PHONE | {"value": "(03) 5555 0100", "rank": 1}, MAIL], "second@example.org"),
        ([{"use": "home"}, PHONE | {"system": "fax"}, MAIL], "second@example.org"),
        ([PHONE | {"use": "old"}, PHONE | {"period": {"end": "2020"}}, MAIL], "second@example.org"),
        ([MAIL | {"value": "a@example.org\r\nBcc: b@example.org"}, PHONE], "+12065550100"),
    ],
)
def test_one_link_goes_to_the_first_usable_contact_in_rank(server, partner, telecom, recipient):
    before = len(sent(server))

    captured(partner, telecom=telecom)

    assert sent(server)[before:] == [recipient]


def test_what_a_later_capture_leaves_out_stays(partner):
    first = captured(partner, birthDate="1980-02", gender="other")
    bare = {"resourceType": "Patient", "identifier": first["identifier"]}

    assert partner.capture(bare).json()["contained"] == [first]


def test_a_patient_is_enrolled_once_and_gets_no_sign_in(server):
    south = new_partner(server, siteId=server.institution_id("south"))
    captured(south)
    north = Partner(server, south.system, siteId=server.institution_id("north"))

    captured(north)

    found = account(server, south)
    assert (found["code"], found["username"], found["email"]) == ("south", None, None)


def test_captures_at_the_same_moment_make_one_patient_and_one_draft(server, partner):
    with ThreadPoolExecutor(4) as threads:
        replies = list(threads.map(partner.capture, [patient("1", partner.system)] * 4))

    assert [reply.status_code for reply in replies] == [200] * 4
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert account(server, partner)["last_name"] == "Fernwhistle"


def test_a_bad_patient_gets_a_400_that_names_the_element(server, clinic):
    own = {"system": SYSTEM, "value": "1"}
    cases = [
        ("resourceType", {"resourceType": "Consent"}),
        ("nickname", {"nickname": "Od"}),
        ("identifier", {"identifier": None}),
        ("identifier", {"identifier": [own | {"system": "https://other.example.org"}]}),
        ("identifier", {"identifier": [own, own | {"value": "2"}]}),
        ("identifier", {"identifier": [own | {"value": "9" * 300}]}),
        ("identifier[0].value", {"identifier": [own | {"value": 1}]}),
        ("name", {"name": None}),
        ("name", {"name": [{"family": "x" * 5000}]}),
        ("name[0].family", {"name": [{"family": "a\0b"}]}),
        ("name[0].given[0]", {"name": [{"given": ["\ud800"]}]}),
        ("name[0].period", {"name": [{"family": "A", "period": "{}"}]}),
        ("gender", {"gender": "F"}),
        ("birthDate", {"birthDate": "17/05/1986"}),
        ("birthDate", {"birthDate": "1986-02-30"}),
        ("birthDate", {"birthDate": 0}),
        ("deceased", {"deceasedDateTime": "2020-01-01"}),
        ("deceasedBoolean", {"deceasedBoolean": "true"}),
        ("modifierExtension", {"modifierExtension": ABSENT["extension"]}),
        ("communication[0].language", {"communication": [{"language": "{}"}]}),
        ("telecom", {"telecom": None}),
        ("telecom", {"telecom": [PHONE | {"value": "12"}, MAIL | {"value": "nobody"}]}),
        ("telecom", {"telecom": [PHONE | {"system": "pager"}]}),
        ("telecom", {"telecom": [MAIL] * 21}),
        ("telecom[0].rank", {"telecom": [MAIL | {"rank": 0}]}),
    ]

    with server.unchanged():
        for element, changes in cases:
            resource = {k: v for k, v in (patient("1") | changes).items() if v is not None}
            body = json.dumps(parameters(NAMED | {"resource": resource}, KIND))
            headers = {"content-type": "application/fhir+json"}
            reply = clinic.http.post(CAPTURE, content=body, headers=headers)
            assert elements(reply) == [f"{AT}.{element}"], changes


def test_bad_parameters_get_a_400_that_names_the_element(server, clinic):
    foreign = {"valueIdentifier": {"system": "https://other.example.org", "value": "1"}}
    cases = [
        ("resourceType", patient("1")),
        ("resourceType", []),
        ("parameter", {"resourceType": "Parameters"}),
        ("parameter", parameters(NAMED)),
        ("parameter", parameters(KIND)),
        ("parameter", parameters(NAMED, KNOWN, KIND)),
        ("parameter[0].name", parameters(None, KIND)),
        ("parameter[0].name", parameters({"name": ["patient"]}, KIND)),
        ("parameter[2].name", parameters(NAMED, KIND, KIND)),
        ("parameter[1]", parameters(NAMED, KIND | {"valueString": 1})),
        ("parameter[1].valueString", parameters(NAMED, KIND | {"valueString": "unheard-of"})),
        ("parameter[0].valueIdentifier", parameters(KNOWN, KIND)),
        ("parameter[0].valueIdentifier.system", parameters(KNOWN | foreign, KIND)),
    ]

    with server.unchanged():
        for element, body in cases:
            assert elements(clinic.http.post(CAPTURE, json=body)) == [f"Parameters.{element}"]


def test_a_body_that_cannot_be_read_is_refused(server, clinic):
    nested = b'{"resourceType": "Parameters", "x": %s}' % (b"[" * 40 + b"]" * 40)
    bodies = [b"", b"{", b"\xff\xfe{", b"[" * 100_000, b"1" * 5000, nested]

    def post(body, kind="application/fhir+json"):
        return clinic.http.post(CAPTURE, content=body, headers={"content-type": kind})

    with server.unchanged():
        for body in bodies:
            assert elements(post(body))[0].startswith("Parameters")
        assert issues(post(b"<Parameters/>", "application/fhir+xml"), 415)
        assert issues(post(b" " * (2**20 + 1)), 413)[0]["code"] == "too-long"


def test_graphql_lists_each_fault_of_a_patient_by_its_path(server, clinic):
    described = {
        "identifier": {"system": "https://other.example.org", "value": " "},
        "birthDate": "1986-13",
        "telecom": [{"system": "EMAIL", "value": "a@example.org", "rank": 0}],
    }

    with server.unchanged():
        asked = {"consentType": "unheard-of", "patient": described}
        assert clinic.graphql.user_errors("consentCapture", input=asked) == [
            "INVALID input.patient.birthDate",
            "INVALID input.patient.identifier.system",
            "INVALID input.patient.telecom.0.rank",
            "NOT_FOUND input.consentType",
            "REQUIRED input.patient.identifier.value",
        ]


def test_a_registry_that_can_send_nothing_says_so(launch):
    silent = launch(outbox=False)
    clinic = Partner(silent)

    with silent.unchanged():
        for point, words in ((MAIL, "No mail can be sent"), (PHONE, "No SMS can be sent")):
            [issue] = issues(clinic.capture(patient("1", telecom=[point])), 400)
            assert words in issue["diagnostics"]
