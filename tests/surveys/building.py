"""Short ways to write questions and surveys."""

UNKNOWN_ID = "00000000-0000-4000-8000-000000000000"

TEXT = {"type": "TEXT", "text": "What wakes you?"}
BOOL = {"type": "BOOL", "text": "Do you nap?"}
CHOICE = {
    "type": "CHOICE",
    "text": "Which side do you sleep on?",
    "choices": [{"code": "left", "text": "Left"}, {"code": "right", "text": "Right"}],
}
CHOICES = {
    "type": "CHOICES",
    "text": "What do you drink at night?",
    "choices": [
        {"code": "tea", "text": "Tea"},
        {"code": "milk", "text": "Milk", "type": "BOOL"},
        {"code": "other", "text": "Something else", "type": "TEXT"},
    ],
}

_SURVEY = """survey {
  id name status version isProfile meta publishedAt previousVersion { id status }
  items { id key type name required parent { key } question { id text choices { id code } } }
}"""


def open_registry(launch, **settings):
    """A new registry with the SYSTEM admin `admin`, where many can register from one address."""
    server = launch("tables", max_attempts_per_address=1000, **settings)
    server.add_user("admin", "SYSTEM admin")
    return server


def item(key=None, question=BOOL, *, required=False):
    """`question` is a new question, or the id of one in the bank."""
    member = "questionId" if isinstance(question, str) else "question"
    return {"key": key, member: question, "required": required}


def section(key, name, *items):
    return {"key": key, "section": {"name": name, "items": items}}


def survey_input(*items, **members):
    return {"name": "Sleep", "items": items or [item()]} | members


def sleep_items():
    """One question of each type. `naps` and `side` are required."""
    return [
        item("wakes", TEXT),
        item("naps", BOOL, required=True),
        section("night", "At night", item("side", CHOICE, required=True), item("drinks", CHOICES)),
    ]


def create_survey(admin, *items, **members):
    return admin.mutate("surveyCreate", _SURVEY, input=survey_input(*items, **members))["survey"]


def replace_survey(admin, old, *items, **members):
    new = survey_input(*items, **members)
    return admin.mutate("surveyReplace", _SURVEY, id=old["id"], input=new)["survey"]


def change_survey(admin, mutation, survey, **arguments):
    return admin.mutate(mutation, _SURVEY, id=survey["id"], **arguments)["survey"]


def question_of(survey, key):
    return next(each["question"] for each in survey["items"] if each["key"] == key)


def refusal(server, username, mutation, **arguments):
    """The `userErrors` of a mutation that must change nothing."""
    client = server[username]
    with server.unchanged():
        return client.user_errors(mutation, **arguments)


def exceeded_limit(server, username, mutation, **arguments):
    """The setting that a mutation runs into, having changed nothing."""
    client = server[username]
    with server.unchanged():
        reply = client.attempt(mutation, **arguments)
    assert (reply.codes, reply.data) == (["LIMIT_EXCEEDED"], {mutation: None})
    return reply.errors[0]["extensions"]["limit"]


def asking(kind, **limits):
    """A new question of that type."""
    return {"type": kind, "text": "How was the night?", "limits": limits}


def repeating(key, *items, required=False):
    return {
        "key": key,
        "section": {"name": "Each", "items": items, "repeats": True},
        "required": required,
    }


def display(key, text="Take your time."):
    return {"key": key, "display": {"text": text}}


def when(key, operator="EQUALS", value="true"):
    """The member that gives an item a condition: `item("why") | when("naps")`."""
    test = {"operator": operator, "key": key}
    return {"condition": test if operator == "ANSWERED" else test | {"value": value}}
