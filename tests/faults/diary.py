"""A repeatable survey of one question, in which each stored write can be told apart."""

from tests.surveys.building import TEXT, create_survey, item

SUBMIT = "mutation ($input: SubmissionInput!) { answersSubmit(input: $input) { response { id } } }"


def add_diary(server):
    return create_survey(server["admin"], item("note", TEXT), name="Diary", isRepeatable=True)


def entry(diary, key):
    """A submission whose answer is its own idempotency key."""
    answers = [{"key": "note", "textValue": key}]
    return {"surveyId": diary["id"], "answers": answers, "idempotencyKey": key}


def stored_notes(server, diary):
    notes = """SELECT value ->> 'text' AS note FROM answers
        JOIN responses ON responses.id = response_id WHERE survey_id = $1 ORDER BY 1"""
    return [row["note"] for row in server.sql(notes, diary["id"])]
