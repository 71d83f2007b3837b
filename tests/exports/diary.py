"""A survey with every kind of question and repetition, and three people's answers to it."""

from tests.consent.forms import new_name
from tests.surveys.building import CHOICE, CHOICES, create_survey, item, section


def question(key, kind, **members):
    return item(key, {"type": kind, "text": f"Your {key}?", **members})


def repeating(key, *items):
    return {"key": key, "section": {"name": key.title(), "repeats": True, "items": items}}


def when(key, operator, value):
    return {"condition": {"operator": operator, "key": key, "value": value}}


ITEMS = (
    question("naps", "BOOL"),
    section(
        "night",
        "At night",
        item("side", CHOICE),
        item("drinks", CHOICES | {"isIdentifying": False}) | when("naps", "EQUALS", "true"),
    ),
    question("wakings", "INTEGER"),
    question("change", "DECIMAL", limits={"minimum": "-9", "maximum": "9", "unit": "kg"}),
    question("rest", "SCALE", limits={"minimum": "0", "maximum": "10"}),
    question("bedtime", "TIME"),
    question("born", "DATE"),
    question("pension", "BOOL") | when("born", "LESS", "1960-01-01"),
    question("woke", "DATE_TIME"),
    question("email", "EMAIL"),
    question("phone", "PHONE"),
    question("town", "TEXT") | {"followUps": [question("quiet", "BOOL")]},
    {"key": "thanks", "display": {"text": "Nearly done."}},
    repeating("pills", question("pill", "TEXT"), repeating("doses", question("dose", "DECIMAL"))),
)


def answer(key, *repetition, **value):
    return {"key": key, "repetition": repetition, **value}


# Ana answers everything. Ben is shown `drinks` and skips it. Cleo is never shown it.
ANSWERS = {
    "ana": [
        answer("naps", boolValue=True),
        answer("side", choiceCode="left"),
        answer("drinks", choices=[{"code": "tea"}, {"code": "other", "textValue": "Cocoa"}]),
        answer("wakings", numberValue=0),
        answer("change", numberValue=-1.25),
        answer("rest", numberValue=7),
        answer("bedtime", timeValue="22:30"),
        answer("born", dateValue="1951-02-03"),
        answer("pension", boolValue=False),
        answer("woke", dateTimeValue="2030-01-31T06:15:00+01:00"),
        answer("email", textValue="ana@example.org"),
        answer("phone", textValue="(206) 555-0100"),
        answer("town", textValue="Åre 山"),
        answer("quiet", boolValue=True),
        answer("pill", 1, textValue="Zinc"),
        answer("dose", 1, 1, numberValue=0.5),
        answer("dose", 1, 2, numberValue=1e-7),
        answer("dose", 3, 1, numberValue=2),
    ],
    "ben": [
        answer("naps", boolValue=True),
        answer("wakings", numberValue=2),
        answer("town", textValue="Benham"),
    ],
    "cleo": [
        answer("naps", boolValue=False),
        answer("side", choiceCode="left"),
        answer("wakings", numberValue=7),
        answer("town", textValue="Cleoville"),
    ],
}
SITES = {"ana": "north", "ben": "north", "cleo": "south"}


def add_participant(server, username=None, site="north"):
    """They have given their informed consent. Gives their username."""
    username = username or new_name()
    named = {"userId": server.add_user(username), "siteId": server.institution_id(site)}
    server["admin"].mutate("participantEnroll", **named)
    server[username].mutate("informedConsentSet", consent=True)
    return username


def save(server, username, survey, *answers, **members):
    given = {"surveyId": survey["id"], "answers": answers} | members
    return server[username].mutate("answersSubmit", "response { id }", input=given)["response"][
        "id"
    ]


def answered_diary(server):
    """Ben's response is in progress."""
    survey = create_survey(server["admin"], *ITEMS, name="Sleep diary")
    for name, answers in ANSWERS.items():
        add_participant(server, name, SITES[name])
        save(server, name, survey, *answers, inProgress=name == "ben")
    return survey
