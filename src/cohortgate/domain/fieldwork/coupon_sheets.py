"""An interview's coupons, as a PDF to print."""

from datetime import timedelta
from functools import partial
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

from cohortgate.access.grant import Grant
from cohortgate.core.errors import UserErrorCode, forbidden, rejected
from cohortgate.db.rows import FieldStudyRow
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import Download, File, download_handler, download_link
from cohortgate.domain.fieldwork.coupons import CouponRow, coupons_of_interviews
from cohortgate.domain.fieldwork.enums import ReferralCodeStatus
from cohortgate.domain.fieldwork.interviews import InterviewId, find_interview
from cohortgate.domain.fieldwork.rules import USE_INTERVIEW
from cohortgate.domain.fieldwork.studies import find_study
from cohortgate.domain.pdfs import pdf_file

_FILENAME = "coupons.pdf"


async def _valid_coupons(context: Context, id: UUID) -> list[CouponRow]:
    own = (await coupons_of_interviews(context, [id])).get(id, ())
    return [coupon for coupon in own if coupon.status == ReferralCodeStatus.VALID]


async def link_sheet(
    context: Context, grant: Grant, *, interview_id: InterviewId
) -> Download | None:
    if await find_interview(context, grant, id=interview_id) is None:
        return None
    if not await _valid_coupons(context, interview_id):
        message = "It has no coupon that is still valid."
        raise rejected(UserErrorCode.CONFLICT, message, "interview_id")
    return download_link(context, open_sheet, _FILENAME, interview_id)


def _validity(study: FieldStudyRow, coupon: CouponRow) -> str:
    if coupon.expires_at is None:
        return "Valid for one person"
    # The last whole day, which holds even if the study's time zone has changed since.
    last = coupon.expires_at.astimezone(ZoneInfo(study.time_zone)).date() - timedelta(days=1)
    return f"Valid for one person, through {last:%Y-%m-%d}"


def _render(study: FieldStudyRow, valid: list[CouponRow], font_folders: list[Path]) -> bytes:
    from cohortgate.formats.coupon_sheet import Coupon, render_coupons

    coupons = [Coupon(each.code, _validity(study, each)) for each in valid]
    return render_coupons(study.name, study.coupon_text or "", coupons, font_folders)


@download_handler("coupons", USE_INTERVIEW)
async def open_sheet(context: Context, grant: Grant, id: str) -> File:
    interview = await find_interview(context, grant, id=UUID(id))
    study = interview and await find_study(context, id=interview.field_study_id)
    if not study or not (valid := await _valid_coupons(context, UUID(id))):
        raise forbidden()
    file = await pdf_file(context, _FILENAME, partial(_render, study, valid))
    context.trail.add("read", context.principal.id, "referral_code.print", objects=[UUID(id)])
    return file
