"""A survey with every kind of question, and its answers, as FHIR."""

import json

from tests.cli.calling import call
from tests.releases.bodies import FHIR_NAMES
from tests.releases.shapes import shape

_CHOICES = [{"code": "tea", "text": "Tea"}, {"code": "other", "text": "Other", "type": "TEXT"}]
# By the type of question: its other members, and an answer.
_QUESTIONS = {
    "BOOL": ({}, {"boolValue": True}),
    "CHOICE": ({"choices": _CHOICES[:1]}, {"choiceCode": "tea"}),
    "CHOICES": ({"choices": _CHOICES}, {"choices": [{"code": "other", "textValue": "Cocoa"}]}),
    "INTEGER": ({}, {"numberValue": 2}),
    "DECIMAL": ({"limits": {"minimum": "0", "maximum": "9", "unit": "kg"}}, {"numberValue": 1.5}),
    "SCALE": ({"limits": {"minimum": "0", "maximum": "10"}}, {"numberValue": 7}),
    "TIME": ({}, {"timeValue": "22:30"}),
    "DATE": ({}, {"dateValue": "1951-02-03"}),
    "DATE_TIME": ({}, {"dateTimeValue": "2020-01-31T06:15:00+01:00"}),
    "EMAIL": ({}, {"textValue": "ana@example.org"}),
    "PHONE": ({}, {"textValue": "+12065550100"}),
    "TEXT": ({}, {"textValue": "Fableford"}),
}


def _question(key, kind, **members):
    return {"key": key, "required": False, "question": {"type": kind, "text": key, **members}}


def answered_survey(server):
    """Gives its id."""
    items = [_question(f"a_{x.lower()}", x, **members) for x, (members, _) in _QUESTIONS.items()]
    answers = [{"key": f"a_{x.lower()}"} | answer for x, (_, answer) in _QUESTIONS.items()]
    items[0] |= {"required": True, "followUps": [_question("why", "TEXT")]}
    items[1]["condition"] = {"operator": "EQUALS", "key": "a_bool", "value": "true"}
    pills = {"name": "Pills", "repeats": True, "items": [_question("pill", "TEXT")]}
    items += [{"key": "pills", "section": pills}, {"key": "bye", "display": {"text": "Thanks."}}]
    answers += [{"key": "pill", "repetition": [1], "textValue": "Zinc"}]
    wanted = {"name": "Every kind", "items": items}
    id = server["admin"].mutate("surveyCreate", "survey { id }", input=wanted)["survey"]["id"]
    server["participant"].mutate("answersSubmit", input={"surveyId": id, "answers": answers})
    return id


def exported_bodies(survey_id, place):
    def written(noun):
        file = place["data"] / f"{noun}.json"
        outcome = call(noun, "export", survey_id, "--format", "fhir", "--output", file, **place)
        assert outcome.status == 0, outcome
        return file.read_text("utf-8")

    responses = map(json.loads, written("response").splitlines())
    return {
        "FHIR Questionnaire": shape(json.loads(written("survey")), names=FHIR_NAMES),
        "FHIR QuestionnaireResponse": shape(*responses, names=FHIR_NAMES),
    }
