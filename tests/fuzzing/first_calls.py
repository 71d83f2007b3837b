"""Calls that succeed, from which the schema's fuzzer starts."""

import json
from dataclasses import dataclass
from string import Template

import graphql

from tests.access.case import Case, all_cases
from tests.exports import diary
from tests.importing import files
from tests.importing.random_surveys import random_survey, survey_input

_INTERVIEW = {
    **{"naps": True, "side": "left", "drinks": {"tea": True, "other": "Cocoa"}, "wakings": 3},
    **{"change": -1.25, "rest": 7, "bedtime": "22:30", "born": "1951-02-03", "pension": False},
    **{"woke": "2030-01-31T06:15:00+01:00", "email": "a@example.org", "phone": "2065550100"},
    **{"town": "Åre", "pills": [{"pill": "Zinc", "doses": [{"dose": 0.5}]}]},
}


@dataclass(frozen=True)
class Call:
    coordinate: str
    arguments: dict
    callers: list
    case: Case | None = None


def _of_case(world, case):
    known = world.ids | {"app_code": "123456"}
    literals = {name: json.dumps(value) for name, value in known.items()}
    [operation] = graphql.parse(Template(case.operation).substitute(literals)).definitions
    given = operation.selection_set.selections[0].arguments or ()
    arguments = {each.name.value: graphql.value_from_ast_untyped(each.value) for each in given}
    return Call(case.coordinate, arguments, sorted(case.allowed & case.callers), case)


def _with_every_question_type(world):
    """Adds a survey and a field study. The access matrix has only the plainest."""
    survey = world.create("survey", name="Diary", items=diary.ITEMS)
    world.answer("neighbour", survey, *diary.ANSWERS["ana"])
    exported = world.download("admin", "responsesExport(surveyId: $id, format: FHIR)", id=survey)
    resource = json.loads(exported.text.splitlines()[0])
    form = world.create(
        "survey", name="Round", items=diary.ITEMS, isForInterviews=True, consentTypeIds=[]
    )
    study = {"name": "Round", "surveyId": form, "networkSizeKey": "wakings"}
    study_id = world.create("fieldStudy", **study, couponValidityDays=9, couponText="Come by.")
    interview = {"fieldStudyId": study_id, "responses": _INTERVIEW}
    world["volunteer"].mutate("interviewSave", input=interview)
    answers = {"surveyId": survey, "answers": diary.ANSWERS["ana"]}
    sources = (files.dictionary(*files.SLEEP_FIELDS), files.questionnaire(*files.SLEEP_ITEMS))
    calls = [
        ("subject", "answersSubmit", {"input": answers}),
        ("subject", "questionnaireResponseSubmit", {"surveyId": survey, "resource": resource}),
        ("volunteer", "interviewSave", {"input": interview}),
        ("admin", "fieldStudyUpdate", {"id": study_id, "input": study}),
        ("admin", "surveyReplace", {"id": survey, "input": {"name": "D", "items": diary.ITEMS}}),
        *(
            ("admin", "surveyCreate", {"input": survey_input(random_survey(x, 8))})
            for x in (1, 2, 3)
        ),
        *(("admin", "surveyImport", {"content": files.as_bytes(x).decode()}) for x in sources),
    ]
    return [
        Call(f"Mutation.{name}", json.loads(json.dumps(arguments)), [caller])
        for caller, name, arguments in calls
    ]


def first_calls(world):
    """The access matrix has a case for every root field, or its own test fails."""
    at_root = (x for x in all_cases() if x.coordinate.startswith(("Query.", "Mutation.")))
    calls = [*(_of_case(world, case) for case in at_root), *_with_every_question_type(world)]
    world.server.sql("DROP SCHEMA first_state CASCADE")
    world.remember()
    return [call for call in calls if call.callers]
