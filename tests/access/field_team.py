"""Gives the world its field workers, and a field study with one chain of two interviews."""

import re
from uuid import UUID

from cohortgate.domain.fieldwork.enums import FieldApproval, FieldLimiter, FieldRank
from cohortgate.domain.fieldwork.permissions import store_permissions
from cohortgate.domain.fieldwork.workers import insert_worker
from tests.access import cast
from tests.harness.postgres import command

PHONES = {name: f"+1206555{110 + number:04}" for number, name in enumerate(cast.WORKERS)}
FREE_PHONE = "+12065550190"
ITEMS = [
    {"key": "knows", "required": False, "question": {"type": "INTEGER", "text": "How many?"}},
    {"key": "alone", "required": False, "question": {"type": "BOOL", "text": "Are you alone?"}},
    {"key": "spot", "required": False, "question": {"type": "TEXT", "text": "Where?"}},
]


def hold_interview(world, username, spot, **members):
    """Gives its id and its coupons."""
    saved = world[username].mutate(
        "interviewSave",
        "interview { id referralCodes { code } }",
        input={
            "responses": {"knows": len(spot), "alone": "referralCode" in members, "spot": spot},
            "coordinates": {"latitude": 47.125, "longitude": -122.5},
            **members,
        },
    )["interview"]
    return saved["id"], [each["code"] for each in saved["referralCodes"]]


def _add_workers(world):
    async def add(context):
        for username, (rank, approval, held) in cast.WORKERS.items():
            user_id, rank = UUID(world.user_id(username)), FieldRank(rank)
            await insert_worker(context, user_id, PHONES[username], rank, FieldApproval(approval))
            if held is not None:
                limiters = {name: FieldLimiter(limiter) for name, limiter in held.items()}
                await store_permissions(context, user_id, rank, limiters)

    command(world.server.settings, add)


def _add_codes(world):
    """One for signing up and one for signing in. They have to outlast the session."""
    for name, start, phone in (
        ("sign_up_code", "otpSignUpStart", FREE_PHONE),
        ("sign_in_code", "otpSignInStart", PHONES["volunteer"]),
    ):
        world[cast.STRANGER].mutate(start, phone=phone)
        world.server.finish_jobs()
        newest = max((world.server.settings.data / "outbox").glob("*.sms.txt"))
        world.ids[name] = re.search(r"\b\d{6}\b", newest.read_text("utf-8"))[0]
    world.server.sql("UPDATE one_time_codes SET expires_at = now() + interval '1 day'")


def add_fieldwork(world):
    ids = world.ids
    _add_workers(world)
    _add_codes(world)
    ids["field_survey"] = world.create(
        "survey", name="Street", items=ITEMS, isForInterviews=True, consentTypeIds=[]
    )
    ids["field_study"] = world.create(
        "fieldStudy", name="Night count", surveyId=ids["field_survey"], networkSizeKey="knows"
    )
    ids["interview"], (ids["used_coupon"], ids["coupon"], _) = hold_interview(
        world, "volunteer", "Under the viaduct", fieldStudyId=ids["field_study"], inProgress=True
    )
    ids["managers_interview"], _ = hold_interview(
        world, "manager", "Behind the depot", referralCode=ids["used_coupon"]
    )
