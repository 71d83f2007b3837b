"""Migration 0005, on rows as release 0.1.0 wrote them."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from cohortgate.db.migrate import migrate
from tests.backup.steps import restored_without_a_log
from tests.cli.calling import printed_by
from tests.harness.postgres import in_own_loop, sql
from tests.releases.recording import RELEASES
from tests.responses.revisions import lifetimes_of, revisions_of

START = datetime(2026, 1, 1, tzinfo=UTC)
# Two readings of the clock in one statement are about this far apart, in minutes.
TICK = 1e-7
SURVEY, STUDY = uuid4(), uuid4()
USERS = {name: uuid4() for name in ("mira", "worker", "manager")}
ITEMS = {key: uuid4() for key in ("a", "b")}


def at(minute):
    return None if minute is None else START + timedelta(minutes=minute)


def insert(url, table, **row):
    marks = ", ".join(f"${n}" for n in range(1, len(row) + 1))
    sql(url, f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", *row.values())


def add_definitions(url):
    for name, id in USERS.items():
        sorted_by = dict.fromkeys(
            ("search_text", "by_last_name", "by_first_name", "by_username"), ""
        )
        insert(url, "users", id=id, username=name, username_folded=name, **sorted_by)
    insert(url, "enrollments", user_id=USERS["mira"], study_id="P-1")
    insert(url, "surveys", id=SURVEY, name="{}", status="published", version=1)
    for position, (key, id) in enumerate(ITEMS.items()):
        item = {"type": "display", "required": False, "text": "{}", "unsupported": "[]"}
        insert(url, "survey_items", id=id, survey_id=SURVEY, position=position, key=key, **item)
    study = {"coupon_count": 0, "network_size_key": "a", "core_demographic_keys": []}
    insert(url, "field_studies", id=STUDY, name="", survey_id=SURVEY, time_zone="UTC", **study)


def add_response(url, number, answers, updated, completed=None, user="mira"):
    """Started at minute 0. Each answer is its key, and when it was written and superseded."""
    times = {"created_at": at(-TICK), "updated_at": at(updated), "completed_at": at(completed)}
    own = {"id": (id := uuid4()), "user_id": USERS.get(user), "number": number}
    insert(url, "responses", survey_id=SURVEY, status="completed", **own, **times)
    for key, written, superseded in answers:
        times = {"answered_at": at(written), "superseded_at": at(superseded)}
        value = {"repetition": [], "value": "{}", "language": "en"}
        insert(url, "answers", response_id=id, item_id=ITEMS[key], **value, **times)
    return id


def add_interview(url, answers, updated, saved_by, redacted=None):
    id = add_response(url, 1, answers, updated, user=None)
    placed = {"field_study_id": STUDY, "interviewer_id": USERS["worker"], "seed_id": id, "wave": 0}
    insert(url, "interviews", id=id, revision=len(saved_by), redacted_at=at(redacted), **placed)
    done = [("interview.save", name) for name in saved_by]
    for action, name in done + [("interview.redact", "manager")] * bool(redacted):
        what = {"kind": "write", "action": action, "object_ids": [str(id)], "subject_ids": []}
        entry = {"id": uuid4(), "occurred_at": START, "actor_id": USERS[name], "signature": b""}
        insert(url, "audit_entries", **what, **entry)
    return id


@pytest.fixture(scope="module")
def migrated(postgres):
    url = postgres.create("nothing")
    in_own_loop(migrate(url, to="0004"))
    add_definitions(url)
    history = [("a", 0, 1), ("a", 1, None), ("b", 0, 2)]
    ids = {
        "once": add_response(url, 1, [("a", 0, None)], 0, completed=TICK),
        "empty": add_response(url, 2, [], 0, completed=TICK),
        "changed": add_response(url, 3, history, 3, completed=1 + TICK),
        "bare saves": add_response(url, 4, [("a", 1, None), ("b", 3, None)], 3, completed=2),
        "quick": add_response(url, 5, [("a", 0, 0.001), ("a", 0.001, None)], 0.001),
        "one worker": add_interview(url, history, 2, ["worker"] * 3),
        "two workers": add_interview(url, history, 2, ["worker", "manager", "worker"]),
        "redacted": add_interview(url, [], 2, ["worker"] * 3, redacted=5),
    }
    assert in_own_loop(migrate(url, to="0005")) == ["0005"]
    yield url, ids
    postgres.drop(url)


@pytest.mark.parametrize(
    ("name", "minutes", "lifetimes"),
    [
        ("once", [0], [("a", 1, None)]),
        ("empty", [0], []),
        ("changed", [0, 1, 2, 3], [("a", 1, 2), ("a", 2, None), ("b", 1, 3)]),
        ("bare saves", [-TICK, 1, 2, 3], [("a", 2, None), ("b", 4, None)]),
        ("quick", [0, 0.001], [("a", 1, 2), ("a", 2, None)]),
    ],
)
def test_each_save_that_left_a_time_is_the_participants_revision(
    migrated, name, minutes, lifetimes
):
    url, id = migrated[0], migrated[1][name]
    times = sql(url, "SELECT created_at FROM revisions WHERE response_id = $1 ORDER BY number", id)

    assert [row["created_at"] for row in times] == list(map(at, minutes))
    assert revisions_of(url, id) == [
        (n, "mira", "participant", None) for n in range(1, len(minutes) + 1)
    ]
    assert lifetimes_of(url, id) == lifetimes


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("one worker", [("worker", "interview")] * 3),
        ("two workers", [("worker", "interview"), (None, "interview"), (None, "interview")]),
        ("redacted", [("worker", "interview")] * 2 + [("manager", "redaction")]),
    ],
)
def test_an_interviews_revision_names_an_actor_only_if_that_is_known(migrated, name, expected):
    url, ids = migrated
    assert revisions_of(url, ids[name]) == [(n, *x, None) for n, x in enumerate(expected, 1)]


def test_the_released_registry_gets_its_revisions_and_its_trail_verifies(postgres, tmp_path):
    url = postgres.create("nothing")
    try:
        place = {"data": tmp_path / "restored", "database_url": url}
        restored_without_a_log(RELEASES / "0.1.0" / "registry.zip", **place)
        made = """SELECT username, source, number, count(*) FROM revisions
            LEFT JOIN users ON users.id = actor_id GROUP BY 1, 2, 3 ORDER BY 1, 2, 3"""
        workers = """SELECT username, 'interview' AS source, 1 AS number, count(*) FROM interviews
            JOIN users ON users.id = interviewer_id GROUP BY 1"""
        own = [("participant", 1), ("participant", 2), ("participant2", 1)]
        [moved] = sql(url, "SELECT response_id, actor_id = user_id AS is_own FROM submissions")

        assert {tuple(row.values()) for row in sql(url, made)} == {
            *(tuple(row.values()) for row in sql(url, workers)),
            *((name, "participant", number, 1) for name, number in own),
        }
        changed = [x for x in lifetimes_of(url, moved["response_id"]) if x[1:] != (1, None)]
        assert (changed, moved["is_own"]) == ([("town", 1, 2), ("town", 2, None)], True)
        assert "is intact" in printed_by("audit", "verify", **place)
    finally:
        postgres.drop(url)
