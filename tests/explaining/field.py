"""Adds a field study to the demo, whose respondents can be told by what they said."""

from typing import NamedTuple

from tests.access.field_team import ITEMS

# Interviewer: what their respondent said, and where.
_SAID = {"volunteer": ("Viaductside", 47.015625), "manager": ("Depotback", 47.984375)}


class Study(NamedTuple):
    id: str
    survey_id: str
    interviews: list
    """The volunteer's, and the manager's, which it recruited."""
    used_coupon: str


def add_field_study(server):
    admin = server["admin"]
    survey = {"name": "Night", "items": ITEMS, "consentTypeIds": []}
    survey_id = admin.mutate("surveyCreate", "survey { id }", input=survey)["survey"]["id"]
    study = {"name": "Night", "surveyId": survey_id, "networkSizeKey": "knows"}
    id = admin.mutate("fieldStudyCreate", "fieldStudy { id }", input=study)["fieldStudy"]["id"]
    held, coupon = [], None
    for name, (spot, latitude) in _SAID.items():
        interview = {
            "fieldStudyId": id,
            "referralCode": coupon,
            "responses": {"knows": 5, "alone": bool(held), "spot": spot},
            "coordinates": {"latitude": latitude, "longitude": 0},
        }
        selection = "interview { id referralCodes { code } }"
        saved = server[name].mutate("interviewSave", selection, input=interview)["interview"]
        held.append(saved["id"])
        coupon = coupon or saved["referralCodes"][0]["code"]
    return Study(id, survey_id, held, coupon)


def field_secrets(server, study):
    """Each text that must not get out, by whose it is and what it is."""
    found = {}
    for (name, (spot, latitude)), id in zip(_SAID.items(), study.interviews, strict=True):
        unused = "SELECT code FROM referral_codes WHERE issuer_id = $1 AND code <> $2"
        coupon = server.sql(unused, id, study.used_coupon)[0]["code"]
        facts = {"answer": spot, "place": latitude, "interview id": id, "coupon": coupon}
        found |= {(f"{name}'s respondent", what): str(text) for what, text in facts.items()}
        [worker] = server.sql(
            "SELECT id, last_name, email, substr(phone, 2) AS phone"
            " FROM users JOIN field_workers ON user_id = id WHERE username = $1",
            name,
        )
        found |= {(name, what): str(text) for what, text in worker.items()}
    return found
