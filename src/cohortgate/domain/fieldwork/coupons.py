"""Coupons: issued with an interview, and redeemed by one other."""

import re
import secrets
import unicodedata
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Annotated
from uuid import UUID
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import Grant
from cohortgate.core.errors import UserErrorCode, not_found, rejected
from cohortgate.db.batches import constant
from cohortgate.db.rows import FieldStudyRow, Row
from cohortgate.db.tables import CLOCK, field_studies, interviews, referral_codes, responses
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork.enums import ReferralCodeStatus
from cohortgate.domain.fieldwork.rules import INTERVIEWS
from cohortgate.domain.loaders import list_loader

TypedCode = Annotated[str, "The coupon's code, in any letter case, with any spaces and hyphens."]

# Without what is taken for another when it is copied: 0 O Q D, 1 I L, 2 Z, 5 S, 6 G, 8 B, U V.
ALPHABET = "3479ACEFHJKMNPRTWXY"
_LENGTH = 8

_coupon, _redeemer = referral_codes.c, interviews.alias("redeemers")
_redeemed = responses.alias("redeemers_responses")
_IS_UNFINISHED = sa.and_(
    _redeemed.c.status == constant("in_progress"), _redeemer.c.redacted_at.is_(None)
)
STATUS = sa.case(
    (_IS_UNFINISHED, constant(ReferralCodeStatus.IN_PROGRESS)),
    (_redeemer.c.id.is_not(None), constant(ReferralCodeStatus.USED)),
    (_coupon.voided_at.is_not(None), constant(ReferralCodeStatus.VOID)),
    (_coupon.expires_at <= CLOCK, constant(ReferralCodeStatus.EXPIRED)),
    (field_studies.c.is_closed, constant(ReferralCodeStatus.EXPIRED)),
    else_=constant(ReferralCodeStatus.VALID),
)
COUPONS = (
    sa.select(referral_codes, STATUS.label("status"), _redeemer.c.id.label("redeemer_id"))
    .add_columns(interviews.c.field_study_id, interviews.c.seed_id, interviews.c.wave)
    .add_columns(field_studies.c.is_closed)
    .join_from(referral_codes, interviews, interviews.c.id == _coupon.issuer_id)
    .join(field_studies, field_studies.c.id == interviews.c.field_study_id)
    .outerjoin(_redeemer, _redeemer.c.referral_code == _coupon.code)
    .outerjoin(_redeemed, _redeemed.c.id == _redeemer.c.id)
)


class CouponRow(Row):
    id: UUID
    code: str
    issuer_id: UUID
    expires_at: datetime | None
    voided_at: datetime | None
    status: str
    redeemer_id: UUID | None
    field_study_id: UUID
    seed_id: UUID
    wave: int
    is_closed: bool


@dataclass(frozen=True, slots=True)
class _Unknown:
    code: str
    status: ReferralCodeStatus = ReferralCodeStatus.UNKNOWN
    field_study_id: None = None
    issuer_id: None = None
    redeemer_id: None = None
    expires_at: None = None


coupons_of_interviews = list_loader(
    COUPONS.order_by(_coupon.created_at, _coupon.code), _coupon.issuer_id, CouponRow
)


def plain_code(typed: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", typed[:100])).upper()


async def look_up(context: Context, typed: str) -> CouponRow | None:
    """Only a miss counts, and past the limit a hit is refused too. Call it before any statement."""
    statement = COUPONS.where(_coupon.code == plain_code(typed))
    found = await context.db.autocommit().first(statement, CouponRow)
    await count_attempt(context, "coupon", str(context.principal.id), is_free=found is not None)
    return found


async def check_code(context: Context, *, code: TypedCode) -> CouponRow | _Unknown:
    return await look_up(context, code) or _Unknown(plain_code(code))


async def lock_coupon(context: Context, code: str) -> CouponRow:
    """Read after the lock is had, so that it shows what the last holder did."""
    await context.db.run(sa.select(_coupon.id).where(_coupon.code == code).with_for_update())
    return await context.db.one(COUPONS.where(_coupon.code == code))


async def issue_coupons(
    context: Context, study: FieldStudyRow, interview_id: UUID, count: int
) -> None:
    expires_at = None
    if study.coupon_validity_days is not None:
        zone = ZoneInfo(study.time_zone)
        last_day = datetime.now(zone).date() + timedelta(days=study.coupon_validity_days)
        expires_at = datetime.combine(last_day + timedelta(days=1), time(), zone)
    missing = count
    while missing > 0:
        codes = ("".join(secrets.choice(ALPHABET) for _ in range(_LENGTH)) for _ in range(missing))
        rows = [
            {"code": code, "issuer_id": interview_id, "expires_at": expires_at} for code in codes
        ]
        new = insert(referral_codes).values(rows).on_conflict_do_nothing()
        missing -= len(await context.db.values(new.returning(_coupon.id)))


async def replace_void(context: Context, study: FieldStudyRow, interview_id: UUID) -> None:
    """For a respondent who says yes after a no, which voided their coupons."""
    own = (await coupons_of_interviews(context, [interview_id])).get(interview_id, ())
    unvoided = sum(coupon.voided_at is None for coupon in own)
    await issue_coupons(context, study, interview_id, study.coupon_count - unvoided)


async def _void(context: Context, coupon: CouponRow) -> None:
    await context.db.run(referral_codes.update().filter_by(id=coupon.id).values(voided_at=CLOCK))
    context.audit("referral_code.void", coupon.id)


async def void_unused(context: Context, interview_id: UUID) -> None:
    for each in (await coupons_of_interviews(context, [interview_id])).get(interview_id, ()):
        coupon = await lock_coupon(context, each.code)
        # A closed study can be opened again, which would bring its coupons back.
        is_dormant = coupon.is_closed and coupon.status == ReferralCodeStatus.EXPIRED
        if is_dormant or coupon.status == ReferralCodeStatus.VALID:
            await _void(context, coupon)


async def void_code(context: Context, grant: Grant, *, code: TypedCode) -> CouponRow:
    found = await look_up(context, code)
    if found is None or not await context.db.exists(
        interviews.c.id == found.issuer_id, INTERVIEWS.reach(grant)
    ):
        raise not_found("coupon of an interview of yours", "code")
    coupon = await lock_coupon(context, found.code)
    if coupon.redeemer_id is not None:
        raise rejected(UserErrorCode.CONFLICT, "This coupon has been redeemed.", "code")
    if coupon.voided_at is None:
        await _void(context, coupon)
    return await lock_coupon(context, found.code)
