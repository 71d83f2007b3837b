"""The demo's consent form, survey and answers."""

from uuid import UUID

from cohortgate.domain.inputs import Json
from cohortgate.domain.responses.values import AnswerInput, ChoiceAnswerInput
from cohortgate.domain.surveys.item_input import SectionInput, SurveyItemInput
from cohortgate.domain.surveys.question_input import ChoiceInput, QuestionInput
from cohortgate.domain.surveys.versions import SurveyInput
from cohortgate.instruments.enums import ChoiceType, QuestionType

# Fixed, so that the examples in queries/tour run as they are written.
CONSENT_TYPE_ID = UUID("00000000-0000-4000-8000-000000000001")
CONSENT_DOCUMENT_ID = UUID("00000000-0000-4000-8000-000000000002")
SURVEY_ID = UUID("00000000-0000-4000-8000-000000000003")

CONSENT_TEXT = (
    "This form belongs to a demonstration, not to a real study.\n\n"
    "I agree that the staff of my site may read my answers, and that researchers may read them "
    "without my name. I can withdraw at any time, and from then on only I can read them."
)
CONSENT_TEXT_IN_SPANISH = (
    "Este formulario pertenece a una demostración, no a un estudio real.\n\n"
    "Acepto que el personal de mi centro lea mis respuestas y que los investigadores las lean sin "
    "mi nombre. Puedo retirarme en cualquier momento, y desde entonces solo yo podré leerlas."
)


def _question(
    key: str, kind: QuestionType, text: str, *choices: ChoiceInput, required: bool = False
) -> SurveyItemInput:
    question = QuestionInput(type=kind, text=text, choices=choices)
    return SurveyItemInput(key=key, required=required, question=question)


def _section(key: str, name: str, *items: SurveyItemInput) -> SurveyItemInput:
    return SurveyItemInput(key=key, section=SectionInput(name=name, items=items))


def _choices(*texts: str) -> list[ChoiceInput]:
    return [ChoiceInput(code=text.lower(), text=text) for text in texts]


SURVEY = SurveyInput(
    name="Health survey",
    meta=Json({"minutes": 2}),
    items=[
        _section(
            "health",
            "Your health",
            _question(
                "general_health",
                QuestionType.CHOICE,
                "How has your health been this month?",
                *_choices("Good", "Fair", "Poor"),
                required=True,
            ),
            _question("smokes", QuestionType.BOOL, "Do you smoke?", required=True),
            _question(
                "conditions",
                QuestionType.CHOICES,
                "Has a doctor told you that you have any of these?",
                *_choices("Asthma", "Diabetes", "Migraine"),
            ),
        ),
        _section(
            "life",
            "Your daily life",
            _question(
                "activities",
                QuestionType.CHOICES,
                "What keeps you moving?",
                *_choices("Gardening", "Swimming", "Dancing"),
                ChoiceInput(code="other", text="Something else", type=ChoiceType.TEXT),
            ),
            _question("town", QuestionType.TEXT, "Which town do you live in?"),
        ),
    ],
)

ANSWERS = {
    "participant": [
        AnswerInput(key="general_health", choice_code="good"),
        AnswerInput(key="smokes", bool_value=False),
        AnswerInput(key="conditions", choices=[ChoiceAnswerInput(code="asthma")]),
        AnswerInput(key="town", text_value="Nowhereton"),
    ],
    "participant2": [
        AnswerInput(key="general_health", choice_code="fair"),
        AnswerInput(key="smokes", bool_value=True),
        AnswerInput(
            key="activities",
            choices=[
                ChoiceAnswerInput(code="dancing"),
                ChoiceAnswerInput(code="other", text_value="Kite flying"),
            ],
        ),
        AnswerInput(key="town", text_value="Fableford"),
    ],
}
