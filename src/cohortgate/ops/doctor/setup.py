"""Checks the steps that make a new registry ready. `serve` warns of some of them as it starts."""

from collections.abc import AsyncIterator

from cohortgate.core.errors import Rejected
from cohortgate.domain.consent.types import find_type, informed_consent_type
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import check_an_admin_remains
from cohortgate.integrations.mail import can_send_mail
from cohortgate.ops.demo.content import CONSENT_TYPE_ID
from cohortgate.ops.doctor.findings import Finding, Status, failure, ok, warning
from cohortgate.ops.doctor.withdrawals import NO_PLACE


async def _check_not_the_demo(context: Context) -> Finding:
    if await find_type(context, id=CONSENT_TYPE_ID):
        return warning("This is the demo's data, with its accounts.", "Give a registry its own.")
    return ok("It holds none of the demo's data.")


async def _check_informed_consent(context: Context) -> Finding:
    if await informed_consent_type(context) is None:
        return warning(
            "No consent type is marked as the informed consent, so answers are taken and shown "
            "without one.",
            "Mark one with consentTypeCreate or consentTypeUpdate.",
        )
    return ok("A consent type is marked as the informed consent.")


async def _check_admin(context: Context) -> Finding:
    try:
        await check_an_admin_remains(context)
    except Rejected:
        return failure(
            "No open account is a SYSTEM admin without an expiry.",
            "Run `cohortgate admin create USERNAME`.",
        )
    return ok("It has a SYSTEM admin.")


async def check_mail_is_set(context: Context) -> Finding:
    if await can_send_mail(context.db, context.settings):
        return ok("Mail has somewhere to go.")
    return warning("No mail server is set, so passwords cannot be reset.", "Use mailSettingsSet.")


async def check_registry(context: Context) -> AsyncIterator[Finding]:
    for check in (_check_admin, _check_informed_consent, _check_not_the_demo):
        yield await check(context)


async def startup_warnings(context: Context) -> list[Finding]:
    """What is amiss, of that which is quick to see and does not keep a server from starting."""
    checks = (_check_not_the_demo, _check_informed_consent, check_mail_is_set)
    found = [await check(context) for check in checks]
    if context.settings.withdrawal_log is None:
        found.insert(1, NO_PLACE)
    return [each for each in found if each.status is not Status.OK]
