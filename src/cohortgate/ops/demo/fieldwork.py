"""The demo's field workers, and a small field study with invented respondents."""

import random
from collections.abc import Mapping
from uuid import UUID, uuid4

from cohortgate.access.principal import ANONYMOUS, principal_of_user
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork.coupons import coupons_of_interviews
from cohortgate.domain.fieldwork.enums import FieldApproval, FieldRank
from cohortgate.domain.fieldwork.rules import USE_INTERVIEW
from cohortgate.domain.fieldwork.saving import CoordinatesInput, InterviewInput, store_interview
from cohortgate.domain.fieldwork.studies import FieldStudyInput, create_study
from cohortgate.domain.fieldwork.workers import insert_worker
from cohortgate.domain.inputs import Json
from cohortgate.domain.surveys.item_input import SurveyItemInput
from cohortgate.domain.surveys.question_input import ChoiceInput, QuestionInput
from cohortgate.domain.surveys.versions import SurveyInput, create_survey
from cohortgate.instruments.enums import ConditionOperator, QuestionType
from cohortgate.instruments.model import Condition, Limits

SURVEY_ID = UUID("00000000-0000-4000-8000-000000000004")
STUDY_ID = UUID("00000000-0000-4000-8000-000000000005")
# 555-0100 to 555-0199 are set aside for fiction.
PHONES = {FieldRank.VOLUNTEER: "+12065550101", FieldRank.MANAGER: "+12065550102"}

_SEEDS, _INTERVIEWS = 3, 36
_PLACES = {"outdoors": "Outdoors", "vehicle": "In a vehicle", "shelter": "In a shelter"}
_AGES = {"18-34": "18 to 34", "35-54": "35 to 54", "55-up": "55 or older"}


def _choice(key: str, text: str, choices: Mapping[str, str]) -> SurveyItemInput:
    listed = [ChoiceInput(code=code, text=label) for code, label in choices.items()]
    question = QuestionInput(type=QuestionType.CHOICE, text=text, choices=listed)
    return SurveyItemInput(key=key, required=True, question=question)


_SURVEY = SurveyInput(
    name="Street interview",
    is_for_interviews=True,
    consent_type_ids=[],
    items=[
        _choice("age_group", "How old are you?", _AGES),
        _choice("slept", "Where did you sleep last night?", _PLACES),
        SurveyItemInput(
            key="vehicle_runs",
            required=True,
            condition=Condition(operator=ConditionOperator.EQUALS, key="slept", value="vehicle"),
            question=QuestionInput(type=QuestionType.BOOL, text="Can the vehicle be driven?"),
        ),
        SurveyItemInput(
            key="network_size",
            required=True,
            question=QuestionInput(
                type=QuestionType.INTEGER,
                text="How many people without a home do you know by name?",
                limits=Limits(minimum="0", maximum="1000"),
            ),
        ),
    ],
)
_STUDY = FieldStudyInput(
    name="Neighbourhood count",
    survey_id=SURVEY_ID,
    network_size_key="network_size",
    core_demographic_keys=["age_group"],
    coupon_text="Bring this to the Example Street library, Monday to Friday from 9 to 5.",
    time_zone="America/Los_Angeles",
)


async def add_field_worker(context: Context, user_id: UUID, role: str) -> None:
    rank = FieldRank(role)
    await insert_worker(context, user_id, PHONES[rank], rank, FieldApproval.APPROVED)


async def add_field_study(context: Context, user_ids: Mapping[str, UUID]) -> None:
    await create_survey(context, SURVEY_ID, input=_SURVEY)
    await create_study(context, STUDY_ID, input=_STUDY)
    workers = [await principal_of_user(context.db, user_ids[name]) for name in PHONES]
    chance, coupons = random.Random(4), list[tuple[str | None, str]]()
    for number in range(_INTERVIEWS):
        code, slept = (None, "") if number < _SEEDS else coupons.pop(chance.randrange(len(coupons)))
        # People tend to know others who live as they do.
        slept = slept if slept and chance.random() < 0.4 else chance.choice(list(_PLACES))
        answers = {
            "age_group": chance.choice(list(_AGES)),
            "slept": slept,
            "network_size": chance.randint(2, 25),
        }
        runs = {"vehicle_runs": chance.random() < 0.7} if slept == "vehicle" else {}
        wanted = InterviewInput(
            id=uuid4(),
            field_study_id=STUDY_ID,
            referral_code=code,
            responses=Json(answers | runs),
            coordinates=CoordinatesInput(latitude=47.6, longitude=-122.4),
        )
        context.principal = workers[number % 3 == 2]
        id = await store_interview(context, guard.check(context, USE_INTERVIEW), wanted)
        coupons += ((each.code, slept) for each in (await coupons_of_interviews(context, [id]))[id])
    context.principal = ANONYMOUS
