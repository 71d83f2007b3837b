"""Each way of altering covered rows in SQL is found, and no later write hides it."""

import json
import re

import pytest

from cohortgate.audit import comparing
from cohortgate.db.covered_tables import COVERED_TABLES
from cohortgate.db.digests import list_hash
from cohortgate.ops.demo.content import CONSENT_TYPE_ID
from tests.audit.used import move_to
from tests.cli.calling import call, printed_by, refused_with
from tests.harness.postgres import SECRET_KEY, sql

NEW = "00000000-0000-4000-8000-000000000001"
EDIT_ANSWER = """UPDATE answers SET value = '{{"text": "Forged"}}' WHERE id = {answer}"""
REACTIVATE = (
    "UPDATE consents c SET (status, ended_at, end_reason, updated_at) = "
    "(SELECT status, ended_at, end_reason, updated_at FROM earlier_consents WHERE id = c.id); "
    "DELETE FROM consent_events WHERE id = {withdrawal}"
)
GRANT_AGAIN = "INSERT INTO privileges SELECT * FROM earlier_privileges WHERE id = '{revoked}'"
MAKE_ADMIN = (
    f"INSERT INTO privileges (id, user_id, scope, role) VALUES ('{NEW}', '{{researcher}}', "
    "'system', 'admin')"
)


def earlier_digests(object):
    return (
        f"DELETE FROM audit_digests WHERE object = '{object}'; "
        f"INSERT INTO audit_digests SELECT * FROM earlier_audit_digests WHERE object = '{object}'"
    )


def alter(used, statements):
    """With no foreign key in the way."""
    used.tamper("SET LOCAL session_replication_role = replica", statements.format(**used.ids))


def named(used, *mismatches):
    return sorted(each.format(**used.ids) for each in mismatches)


def place(used):
    return {"database_url": used.url, "secret_key": SECRET_KEY}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(comparing, "_BATCH", 97)


CASES = {
    "an answer is edited": (EDIT_ANSWER, ["row_changed answers {answer}"]),
    "an answer is deleted": (
        "DELETE FROM answers WHERE id = {old_answer}",
        ["row_removed answers {old_answer}"],
    ),
    "an answer is inserted": (
        "INSERT INTO answers (id, response_id, item_id, repetition, value, language, answered_at) "
        "SELECT 9000, response_id, item_id, '{{2}}', value, language, answered_at FROM answers "
        "WHERE id = {answer}",
        ["row_inserted answers 9000"],
    ),
    "an answer is doubled": (
        "ALTER TABLE answers DROP CONSTRAINT answers_pkey; "
        "INSERT INTO answers SELECT * FROM answers WHERE id = {old_answer}",
        ["row_inserted answers {old_answer}"],
    ),
    "an answer is moved to another response": (
        "UPDATE answers SET response_id = '{other_response}' WHERE id = {old_answer}",
        ["row_removed answers {old_answer}", "row_inserted answers {old_answer}"],
    ),
    "a response is moved to another person": (
        "UPDATE responses SET user_id = '{participant2}', number = 2 WHERE id = '{response}'",
        ["row_changed responses {response}"],
    ),
    "an old answer is put back": (
        "DELETE FROM answers WHERE id = {answer}; "
        "UPDATE answers SET superseded_at = NULL, superseded_in = NULL WHERE id = {old_answer}",
        ["row_removed answers {answer}", "row_changed answers {old_answer}"],
    ),
    "a save is undone with its digests": (
        "DELETE FROM answers; DELETE FROM revisions; DELETE FROM responses; "
        "INSERT INTO responses TABLE earlier_responses; "
        "INSERT INTO revisions TABLE earlier_revisions; INSERT INTO answers TABLE earlier_answers; "
        + earlier_digests("response:{response}"),
        ["digests_changed response:{response}"],
    ),
    "an erasure is faked": (
        "DELETE FROM answers WHERE response_id = '{response}'; "
        "DELETE FROM revisions WHERE response_id = '{response}'; "
        "DELETE FROM responses WHERE id = '{response}'; "
        "DELETE FROM audit_digests WHERE object = 'response:{response}'; "
        "UPDATE users SET erased_at = now() WHERE id = '{participant}'",
        ["digests_changed response:{response}"],
    ),
    "a withdrawal is undone": (
        REACTIVATE,
        ["row_changed consents {withdrawn}", "row_removed consent_events {withdrawal}"],
    ),
    "a withdrawal is undone with its digests": (
        f"{REACTIVATE}; {earlier_digests('consent:{withdrawn}')}",
        ["digests_changed consent:{withdrawn}"],
    ),
    "a signed text is edited": (
        """UPDATE consent_documents SET content = content || '{{"en": "Anything goes."}}' """
        "WHERE id = '{document}'",
        ["row_changed consent_documents {document}"],
    ),
    "a privilege is inserted": (MAKE_ADMIN, [f"row_inserted privileges {NEW}"]),
    "a revocation is undone": (GRANT_AGAIN, ["row_inserted privileges {revoked}"]),
    "a revocation is undone with its digests": (
        f"{GRANT_AGAIN}; {earlier_digests('user:{researcher}')}",
        ["digests_changed user:{researcher}"],
    ),
    "a digest is forged for an answer": (
        f"{EDIT_ANSWER}; UPDATE audit_digests SET digests = regexp_replace(digests, "
        "'answers:{answer}:\\S+', (SELECT "
        + COVERED_TABLES["answers"].digest_of("a")
        + " FROM answers a WHERE id = {answer}))",
        ["digests_changed response:{response}"],
    ),
    "a list holds nonsense": (
        "ALTER TABLE audit_digests DROP CONSTRAINT audit_digests_pkey, ALTER object DROP NOT NULL, "
        "ALTER salt DROP NOT NULL, ALTER digests DROP NOT NULL; "
        "INSERT INTO audit_digests VALUES (NULL, NULL, NULL), ('x', NULL, '+ - ? :')",
        ["digests_changed ", "digests_changed x"],
    ),
}


@pytest.mark.parametrize(("statements", "expected"), CASES.values(), ids=CASES)
def test_a_change_in_sql_is_named_until_it_is_accepted(used, statements, expected):
    alter(used, statements)
    assert sorted(used.mismatches()) == named(used, *expected)

    used.accept_all()
    assert used.mismatches() == []


_ANOTHER = {
    "UUID": "gen_random_uuid()",
    "TEXT": "concat({0}, ' ')",
    "INTEGER": "coalesce({0}, 0) + 9000",
    "BIGINT": "{0} + 9000",
    "BOOLEAN": "NOT coalesce({0}, false)",
    "DATETIME": "coalesce({0}, now()) + interval '1 microsecond'",
    "DOUBLE": "coalesce({0}, 0) + 1e-12",
    "BLOB": "sha256(coalesce({0}, ''))",
    "JSONB": "jsonb_build_array({0}, NULL)",
    "ARRAY": "array_append({0}, NULL)",
}


def test_every_column_of_every_covered_table_counts(used):
    """One row of each table is changed in one column, again and again."""
    assert used.mismatches() == []
    unchanged = []
    for name, covered in COVERED_TABLES.items():
        table, digest = covered.table, covered.digest_of("t")
        for column in table.c:
            other = _ANOTHER[str(column.type).replace("CHAR(32)", "UUID")].format(column.name)
            columns = (f"{other} AS {x.name}" if x is column else x.name for x in table.c)
            altered = f"SELECT {digest} FROM (SELECT {', '.join(columns)} FROM one) t"
            first = f"WITH one AS (TABLE {name} LIMIT 1) SELECT {digest} = ({altered}) AS same"
            [row] = sql(used.url, f"{first} FROM one t")
            unchanged += [f"{name}.{column.name}"] * row["same"]

    contact = ("address", "phones", "email", "email_folded", "pending_email")
    assert unchanged == [f"memberships.{each}" for each in contact]


def test_whatever_gives_or_bounds_a_privilege_is_covered(used):
    alter(
        used,
        "UPDATE privileges SET target_id = NULL WHERE id = '{privilege}'; "
        "UPDATE memberships SET status = 'suspended' WHERE id = '{membership}'; "
        "UPDATE study_members SET user_id = '{researcher}' WHERE id = '{study_role}'; "
        "UPDATE field_workers SET rank = 'admin' WHERE user_id = '{volunteer}'; "
        "UPDATE enrollments SET site_id = NULL WHERE id = '{enrollment}'; "
        "UPDATE clients SET scopes = '{{}}'; "
        "UPDATE consent_types SET is_informed_consent = false; "
        "UPDATE interviews SET consent_given = false WHERE id = '{interview}'",
    )

    assert sorted(used.mismatches()) == named(
        used,
        "row_changed privileges {privilege}",
        "row_changed memberships {membership}",
        "row_removed study_members {study_role}",
        "row_inserted study_members {study_role}",
        "row_changed field_workers {volunteer}",
        "row_changed enrollments {enrollment}",
        "row_changed clients {client}",
        "row_changed consent_types {consent_type}",
        "row_changed interviews {interview}",
    )


def test_no_later_write_hides_a_change(used, launch):
    alter(used, f"{EDIT_ANSWER}; {REACTIVATE}; {MAKE_ADMIN}; {GRANT_AGAIN}")
    found, server = used.mismatches(), launch(database_url=used.url)
    assert len(found) == 5

    move_to(server, "Thirdtown")
    server["participant2"].mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)
    server["admin"].mutate("privilegeRevoke", id=NEW)
    again = {"scope": "REGISTRY", "role": "researcher"}
    server["admin"].mutate("privilegeGrant", userId=used.ids["researcher"], input=again)
    assert used.mismatches() == found

    server["admin"].mutate("participantErase", id=used.ids["enrollment"])
    assert used.mismatches() == found


def test_what_a_foreign_trigger_writes_is_not_signed_with_the_request(used, launch):
    alter(
        used,
        "CREATE FUNCTION forge() RETURNS trigger LANGUAGE plpgsql AS "
        f"$f$ BEGIN {MAKE_ADMIN}; RETURN NULL; END $f$; "
        "CREATE TRIGGER forge AFTER INSERT ON answers EXECUTE FUNCTION forge()",
    )
    move_to(launch(database_url=used.url), "Thirdtown")

    assert used.mismatches() == [f"row_inserted privileges {NEW}"]


def test_an_entry_cannot_be_made_to_vouch_for_forged_digests(used):
    object, digest = f"user:{used.ids['researcher']}", COVERED_TABLES["privileges"].digest_of("t")
    alter(used, MAKE_ADMIN)
    [row] = sql(used.url, f"SELECT '+' || {digest} AS text FROM privileges t WHERE id = '{NEW}'")
    used.tamper(
        f"INSERT INTO audit_digests VALUES ('{object}', '{NEW}', '{row['text']}')",
        f"UPDATE audit_entries SET digests = digests || '+{list_hash(object, NEW, row['text'])}'"
        "::text WHERE action = 'privilege.revoke'",
    )

    verdict = used.verify()
    assert ([x.damage for x in verdict.findings], verdict.data.mismatches) == (["changed"], [])


def test_the_command_names_each_row_and_accepts_only_what_it_is_told_to(used):
    ids = used.ids
    assert re.search(
        r"The data matches it. Rows: \d+. Covered", printed_by("audit", "verify", **place(used))
    )
    alter(used, f"{EDIT_ANSWER}; {MAKE_ADMIN}; DELETE FROM consents WHERE id = '{{withdrawn}}'")
    answer = f"Answer {ids['answer']} of response {ids['response']} was changed."

    outcome = call("audit", "verify", "--since", used.seal(), **place(used))
    assert (outcome.status, outcome.output.splitlines()) == (
        1,
        [
            "The data does not match the audit trail.",
            f"Consent {ids['withdrawn']} was removed.",
            answer,
            f"Privilege {NEW} of user {ids['researcher']} was added.",
        ],
    )
    assert "is intact" in printed_by("audit", "verify", "--trail-only", **place(used))

    assert call("audit", "accept", **place(used)).status == 2
    assert NEW in refused_with("audit", "accept", ids["response"], NEW, **place(used))
    accepted = printed_by("audit", "accept", ids["withdrawn"], ids["researcher"], **place(used))
    assert accepted.endswith("was added.\nChanges accepted: 2.\n")
    verdict = json.loads(call("audit", "verify", "--json", **place(used)).output)
    assert (verdict["intact"], verdict["data"]["mismatches"]) == (False, 1)
    assert verdict["findings"] == [
        {"damage": "row_changed", "position": None, "entry_id": None, "message": answer}
        | {"object_id": ids["response"], "table": "answers", "key": ids["answer"]}
    ]

    printed_by("audit", "accept", "--all", **place(used))
    assert "was last accepted at 20" in printed_by("audit", "verify", **place(used))
    entries = sql(used.url, "SELECT object_ids FROM audit_entries WHERE action = 'audit.accept'")
    assert sorted(len(each["object_ids"]) for each in entries) == [1, 2]


def test_of_many_changes_the_first_are_named_and_all_are_counted(used, monkeypatch):
    monkeypatch.setattr(comparing, "MOST_NAMED", 3)
    count = len(sql(used.url, "UPDATE answers SET language = 'fr' RETURNING id"))

    lines = call("audit", "verify", **place(used)).output.splitlines()

    assert lines[4:] == [f"There are {count - 3} more."]
