"""Imports, exports and answers over HTTP."""

import json

from tests.harness.client import Reply, examples
from tests.importing.files import as_bytes

LANGUAGES = ("en", "es", "de")


def _texts(name):
    return " ".join(f'{name}_{code}: {name}(language: "{code}")' for code in LANGUAGES)


_DEFINITION = f"""query ($id: UUID!) {{ survey(id: $id) {{
  {_texts("name")} isRepeatable meta
  items {{
    key type {_texts("name")} required repeats meta parent {{ key }} condition {{ tree }}
    unsupported {{ kind source reason }}
    question {{
      type {_texts("text")} {_texts("help")} isIdentifying
      limits {{ minimum maximum decimalPlaces unit maxLength pattern }}
      choices {{ code type system {_texts("text")} }}
    }}
  }}
}} }}"""
_RESPONSE = """response { status progress { shown { key } openRequired { key } }
  answers { key repetition textValue boolValue numberValue dateValue choiceCode
    choices { code textValue } } }"""


def send_file(client, content, filename="sleep.csv", /, **variables):
    operations = {
        "query": examples()["ImportSurveyFile"],
        "operationName": "ImportSurveyFile",
        "variables": variables | {"file": None},
    }
    data = {"operations": json.dumps(operations), "map": json.dumps({"0": ["variables.file"]})}
    files = {"0": (filename, as_bytes(content))}
    return Reply(client.http.post("/graphql", data=data, files=files))


def import_file(server, content, *filename, **variables):
    reply = send_file(server["admin"], content, *filename, **variables)
    assert reply.errors == []
    assert reply.data["surveyImport"]["userErrors"] == []
    return reply.data["surveyImport"]


def published(server, content):
    survey_id = import_file(server, content)["survey"]["id"]
    server["admin"].mutate("surveyPublish", id=survey_id)
    return survey_id


def download(client, survey_id, format):
    link = client.example("ExportSurvey", id=survey_id, format=format)["surveyExport"]
    return client.http.get(link["url"]).raise_for_status().content


def definition(server, survey_id):
    return server["admin"].query(_DEFINITION, id=survey_id)["survey"]


def save(server, survey_id, *answers, in_progress=True):
    given = {"surveyId": survey_id, "answers": answers, "inProgress": in_progress}
    return server["mira"].mutate("answersSubmit", _RESPONSE, input=given)["response"]


def keys(places):
    return {place["key"] for place in places}


def submit(server, survey_id, resource):
    return server["mira"].mutate(
        "questionnaireResponseSubmit", _RESPONSE, surveyId=survey_id, resource=resource
    )["response"]


def refused(server, survey_id, resource):
    """The messages for a QuestionnaireResponse that must change nothing."""
    client = server["mira"]
    with server.unchanged():
        reply = client.attempt("questionnaireResponseSubmit", surveyId=survey_id, resource=resource)
    errors = reply.data["questionnaireResponseSubmit"]["userErrors"]
    assert {tuple(error["path"]) for error in errors} == {("resource",)}
    return [error["message"] for error in errors]


def values(response):
    """By key, with the numbers of its repetition."""
    return {
        ".".join(map(str, [answer["key"], *answer["repetition"]])): value
        for answer in response["answers"]
        for member, value in answer.items()
        if member not in ("key", "repetition") and value is not None
    }
