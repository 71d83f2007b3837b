from typing import Annotated
from uuid import UUID

from cohortgate.access.rule import ADMIN, ANYONE
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.surveys.types import Question, Survey, SurveyImportWarning
from cohortgate.domain.surveys import bank, importing, reads, translations, versions
from cohortgate.domain.surveys.rules import READ_SURVEYS


@extends(Query)
class SurveyQueries:
    questions: Connection[Question] | None = connection(
        "The question bank, oldest first.", reads.list_questions, rule=ADMIN, translatable=True
    )
    question: Question | None = query(
        "One question, unless it is deleted.", reads.find_question, rule=ADMIN, translatable=True
    )
    surveys: Connection[Survey] | None = connection(
        "The surveys, oldest first.", reads.list_surveys, rule=READ_SURVEYS, translatable=True
    )
    survey: Survey | None = query(
        "One survey that is published or replaced. A SYSTEM admin finds drafts too.",
        reads.find_survey,
        rule=READ_SURVEYS,
        translatable=True,
    )
    profile_survey: Survey | None = query(
        "The survey that is answered at registration, if any.",
        reads.profile_survey,
        rule=ANYONE,
        translatable=True,
    )


@mutations
class QuestionMutations:
    question_create = mutation(
        "Adds a question to the bank.", bank.create_question, rule=ADMIN, question=Question
    )
    question_replace = mutation(
        "Replaces a question that no draft or published survey holds with a new version.",
        bank.replace_question,
        rule=ADMIN,
        question=Question,
    )
    question_update = mutation(
        "Marks a question as identifying, or clears the mark while it has no answers.",
        bank.update_question,
        rule=ADMIN,
        question=Question,
    )
    question_translate = mutation(
        "Translates a question and its choices, or corrects their wording. A wording that is "
        "rewritten once there are answers is kept in `earlierWordings`.",
        translations.translate_question,
        rule=ADMIN,
        question=Question,
    )
    question_delete = mutation(
        "Retires a question that no draft or published survey holds.",
        bank.delete_question,
        rule=ADMIN,
        deleted_id=UUID,
    )


@mutations
class SurveyMutations:
    survey_create = mutation(
        "Adds a survey, published unless it is a draft.",
        versions.create_survey,
        rule=ADMIN,
        survey=Survey,
    )
    survey_import = mutation(
        "Makes a draft from a REDCap data dictionary or a FHIR R4 Questionnaire.",
        importing.import_survey,
        rule=ADMIN,
        survey=Annotated[Survey, "The draft. Null in a dry run."],
        question_count=Annotated[int, "How many items are no sections."],
        condition_count=Annotated[int, "How many conditions will be evaluated."],
        warnings=Annotated[list[SurveyImportWarning], "What does not run, or was guessed."],
    )
    survey_replace = mutation(
        "Adds a survey's next version. The old one is replaced when the new one is published, "
        "and keeps its answers. An item that keeps its key keeps its identifying mark, and the "
        "translations of its unchanged texts.",
        versions.replace_survey,
        rule=ADMIN,
        survey=Survey,
    )
    survey_update = mutation(
        "Changes a draft's items, or any survey's `meta` and consent types.",
        versions.update_survey,
        rule=ADMIN,
        survey=Survey,
    )
    survey_publish = mutation(
        "Publishes a draft.", versions.publish_survey, rule=ADMIN, survey=Survey
    )
    survey_translate = mutation(
        "Translates a survey's name, its sections and its display texts.",
        translations.translate_survey,
        rule=ADMIN,
        survey=Survey,
    )
    survey_delete = mutation(
        "Retires a survey. Its answers stay.", versions.delete_survey, rule=ADMIN, deleted_id=UUID
    )
    profile_survey_set = mutation(
        "Makes a published survey the profile survey.",
        versions.set_profile_survey,
        rule=ADMIN,
        survey=Survey,
    )
    profile_survey_clear = mutation(
        "Lets people register without a profile survey.", versions.clear_profile_survey, rule=ADMIN
    )
