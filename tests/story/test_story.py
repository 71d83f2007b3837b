"""A hearing registry, from its first sign-in to a withdrawal, run on the examples in queries/."""

from types import SimpleNamespace

import pytest

from tests.audit.trail import Trail
from tests.harness.smtp import smtp_server
from tests.story.chapters import answering, consenting, joining, mailing, setting_up, translating

CHAPTERS = (
    setting_up.the_admin_signs_in,
    setting_up.the_admin_fills_the_question_bank,
    setting_up.the_admin_builds_a_survey,
    setting_up.the_admin_replaces_and_deletes,
    setting_up.the_admin_chooses_the_profile_survey,
    setting_up.the_admin_publishes_consent_documents,
    joining.a_visitor_reads_what_registration_needs,
    joining.the_visitor_registers,
    joining.the_participant_changes_her_profile,
    joining.the_admin_creates_a_participant,
    answering.everybody_reads_what_is_theirs_to_read,
    answering.the_participant_answers,
    answering.the_participant_reopens_her_response,
    answering.the_other_participant_answers_in_two_sittings,
    consenting.the_participant_signs_the_form,
    consenting.a_new_version_needs_a_new_signature,
    mailing.the_admin_sets_the_mail_server,
    mailing.the_participant_resets_her_password,
    translating.the_admin_manages_languages,
    translating.the_admin_translates_the_survey,
    translating.the_admin_translates_the_form,
    translating.the_reset_mail_comes_in_dutch,
    translating.answers_and_signatures_record_their_language,
    consenting.the_admin_bundles_the_documents,
    consenting.the_participant_signs_the_bundle,
    answering.answers_stay_with_their_version,
    consenting.the_participant_withdraws,
    mailing.the_admin_removes_the_mail_server,
)


# aiosmtpd warns of a sign-in without TLS, which is safe on loopback.
@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")
def test_a_registry_runs_from_its_first_sign_in_to_a_withdrawal(empty):
    with smtp_server(mailing.LOGIN) as inbox:
        # Each chapter leaves here the clients and ids that later ones need.
        story = SimpleNamespace(server=empty, inbox=inbox, visitor=empty[None])
        for chapter in CHAPTERS:
            chapter(story)

    assert Trail(empty.database_url).mismatches() == []
