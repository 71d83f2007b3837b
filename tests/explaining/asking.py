"""Asks many questions in one request."""

import json

MISSING = "00000000-0000-4000-8000-00000000dead"
EVERYTHING = """isAllowed coordinate objectKind isOpen blockedBy
rows { scope role source restriction isMatched privileges { scope role targetId targetName } }"""


def explanations(client, questions, selection=EVERYTHING, user_id=None):
    """Each question is a field and an object's id."""
    about = f", userId: {json.dumps(user_id)}"
    calls = (
        f"accessExplain(field: {json.dumps(field)}, objectId: {json.dumps(id)}{about}) {{ ...E }}"
        for field, id in questions
    )
    fields = "\n".join(f"a{number}: {call}" for number, call in enumerate(calls))
    text = f"{{ {fields} }} fragment E on AccessExplanation {{ {selection} }}"
    return list(client.query(text).values())


def explanation(client, field, object_id=None, user_id=None):
    return explanations(client, [(field, object_id)], user_id=user_id)[0]


def allowed_among(client, field, ids):
    ids = list(ids)
    found = explanations(client, [(field, id) for id in ids], "isAllowed")
    return {id for id, answer in zip(ids, found, strict=True) if answer["isAllowed"]}


def ids_in(server, statement, *arguments):
    return [str(row["id"]) for row in server.sql(statement, *arguments)]
