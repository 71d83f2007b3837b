from typing import Annotated
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN, ANYONE
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.surveys.types import Question, Survey, SurveyImportWarning
from cohortgate.domain.surveys import bank, importing, reads, translations, versions
from cohortgate.domain.surveys.rules import READ_SURVEYS


@strawberry.type
class Query:
    questions: Connection[Question] | None = strawberry.field(
        resolver=connection(reads.list_questions, translatable=True),
        description="The question bank, oldest first.",
        extensions=[Guard(ADMIN)],
    )
    question: Question | None = strawberry.field(
        resolver=resolver_for(reads.find_question, translatable=True),
        description="One question, unless it is deleted.",
        extensions=[Guard(ADMIN)],
    )
    surveys: Connection[Survey] | None = strawberry.field(
        resolver=connection(reads.list_surveys, translatable=True),
        description="The surveys, oldest first.",
        extensions=[Guard(READ_SURVEYS)],
    )
    survey: Survey | None = strawberry.field(
        resolver=resolver_for(reads.find_survey, translatable=True),
        description="One survey that is published or replaced. A SYSTEM admin finds drafts too.",
        extensions=[Guard(READ_SURVEYS)],
    )
    profile_survey: Survey | None = strawberry.field(
        resolver=resolver_for(reads.profile_survey, translatable=True),
        description="The survey that is answered at registration, if any.",
        extensions=[Guard(ANYONE)],
    )


@strawberry.type
class Mutation:
    question_create = strawberry.mutation(
        resolver=resolver_for(bank.create_question),
        description="Adds a question to the bank.",
        extensions=[Guard(ADMIN), Payload(question=Question)],
    )
    question_replace = strawberry.mutation(
        resolver=resolver_for(bank.replace_question),
        description="Replaces a question that no draft or published survey holds with a new "
        "version.",
        extensions=[Guard(ADMIN), Payload(question=Question)],
    )
    question_update = strawberry.mutation(
        resolver=resolver_for(bank.update_question),
        description="Marks a question as identifying, or clears the mark while it has no answers.",
        extensions=[Guard(ADMIN), Payload(question=Question)],
    )
    question_translate = strawberry.mutation(
        resolver=resolver_for(translations.translate_question),
        description="Translates a question and its choices, or corrects their wording. A wording "
        "that is rewritten once there are answers is kept in `earlierWordings`.",
        extensions=[Guard(ADMIN), Payload(question=Question)],
    )
    question_delete = strawberry.mutation(
        resolver=resolver_for(bank.delete_question),
        description="Retires a question that no draft or published survey holds.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )

    survey_create = strawberry.mutation(
        resolver=resolver_for(versions.create_survey),
        description="Adds a survey, published unless it is a draft.",
        extensions=[Guard(ADMIN), Payload(survey=Survey)],
    )
    survey_import = strawberry.mutation(
        resolver=resolver_for(importing.import_survey),
        description="Makes a draft from a REDCap data dictionary or a FHIR R4 Questionnaire.",
        extensions=[
            Guard(ADMIN),
            Payload(
                survey=Annotated[Survey, "The draft. Null in a dry run."],
                question_count=Annotated[int, "How many items are no sections."],
                condition_count=Annotated[int, "How many conditions will be evaluated."],
                warnings=Annotated[list[SurveyImportWarning], "What does not run, or was guessed."],
            ),
        ],
    )
    survey_replace = strawberry.mutation(
        resolver=resolver_for(versions.replace_survey),
        description="Adds a survey's next version. The old one is replaced when the new one is "
        "published, and keeps its answers. An item that keeps its key keeps its identifying mark, "
        "and the translations of its unchanged texts.",
        extensions=[Guard(ADMIN), Payload(survey=Survey)],
    )
    survey_update = strawberry.mutation(
        resolver=resolver_for(versions.update_survey),
        description="Changes a draft's items, or any survey's `meta` and consent types.",
        extensions=[Guard(ADMIN), Payload(survey=Survey)],
    )
    survey_publish = strawberry.mutation(
        resolver=resolver_for(versions.publish_survey),
        description="Publishes a draft.",
        extensions=[Guard(ADMIN), Payload(survey=Survey)],
    )
    survey_translate = strawberry.mutation(
        resolver=resolver_for(translations.translate_survey),
        description="Translates a survey's name, its sections and its display texts.",
        extensions=[Guard(ADMIN), Payload(survey=Survey)],
    )
    survey_delete = strawberry.mutation(
        resolver=resolver_for(versions.delete_survey),
        description="Retires a survey. Its answers stay.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    profile_survey_set = strawberry.mutation(
        resolver=resolver_for(versions.set_profile_survey),
        description="Makes a published survey the profile survey.",
        extensions=[Guard(ADMIN), Payload(survey=Survey)],
    )
    profile_survey_clear = strawberry.mutation(
        resolver=resolver_for(versions.clear_profile_survey),
        description="Lets people register without a profile survey.",
        extensions=[Guard(ADMIN), Payload()],
    )
