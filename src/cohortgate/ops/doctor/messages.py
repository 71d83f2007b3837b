"""Checks the ways out: mail, SMS, and the queue before them. Nothing is sent."""

import re
from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta

import aiosmtplib
import sqlalchemy as sa
from cryptography.fernet import InvalidToken

from cohortgate.core.settings import Settings
from cohortgate.core.settings.identity_providers import is_loopback
from cohortgate.db.rows import MailSettingsRow
from cohortgate.db.tables import mail_settings
from cohortgate.domain.context import Context
from cohortgate.integrations.job_admin import unfinished_jobs
from cohortgate.integrations.mail import MailSecurity, effective_security, smtp_session
from cohortgate.ops.doctor.findings import Finding, failure, ok, warning
from cohortgate.ops.doctor.setup import check_mail_is_set

_OVERDUE = timedelta(minutes=5)
# A number, a messaging service, a short code, or a name.
_SENDER = r"\+[1-9]\d{6,14}|MG[0-9a-fA-F]{32}|\d{3,8}|(?=.*[A-Za-z])[\w &+-]{1,11}"


async def _try_server(context: Context, server: MailSettingsRow) -> Finding:
    name = f"The mail server {server.host}:{server.port}"
    try:
        async with smtp_session(server, context.keys) as client:
            await client.noop()
    except InvalidToken:
        message = "The mail server's password was stored under another secret key."
        return failure(message, "Give it again with mailSettingsSet.")
    # A server's reply can quote what it was sent, so only its code is shown.
    except aiosmtplib.SMTPAuthenticationError as error:
        message = f"{name} refuses the username or password ({error.code})."
        return failure(message, "Correct them with mailSettingsSet.")
    except (aiosmtplib.SMTPException, OSError) as error:
        reason = f"{type(error.__cause__ or error).__name__} {getattr(error, 'code', '')}".strip()
        return failure(
            f"{name} cannot be used ({reason}).",
            "Start it, or correct its host, port and security with mailSettingsSet.",
        )
    return ok(f"{name} answers{', and accepts the password' if server.username else ''}.")


async def check_mail(context: Context) -> AsyncIterator[Finding]:
    if (server := await context.db.first(sa.select(mail_settings), MailSettingsRow)) is None:
        yield await check_mail_is_set(context)
        return
    yield await _try_server(context, server)
    security = effective_security(server.security, server.host, server.port)
    if security is MailSecurity.NONE and not is_loopback(server.host):
        message = "Mail travels to its server in the clear, with its links."
        yield warning(message, "Choose STARTTLS or TLS with mailSettingsSet.")


def check_sms(settings: Settings) -> Finding:
    if settings.twilio_from is None:
        return ok("No service is set. Only field workers' codes and consent by SMS need one.")
    if not re.fullmatch(r"AC[0-9a-fA-F]{32}", settings.twilio_account_sid or ""):
        return warning(
            "COHORTGATE_TWILIO_ACCOUNT_SID does not look like an account's id.",
            "Copy the one that starts with AC from Twilio's console.",
        )
    if not re.fullmatch(_SENDER, settings.twilio_from):
        return warning(
            "COHORTGATE_TWILIO_FROM does not look like a sender.",
            "Give a number as +12065550199, or a messaging service's MG... id.",
        )
    return ok("Twilio's settings have the right form. They were not tried.")


async def check_jobs(context: Context) -> AsyncIterator[Finding]:
    jobs = await unfinished_jobs(context.db, only_failed=False)
    long_ago = datetime.now(UTC) - _OVERDUE
    failed = sum(job.status == "failed" for job in jobs)
    retried = sum(job.status == "queued" and job.attempts > 0 for job in jobs)
    overdue = sum(job.due_at is not None and job.due_at < long_ago for job in jobs)
    if failed:
        yield warning(
            f"Jobs that have failed for good: {failed}.",
            "`cohortgate job list --failed` says why. Mend that, and use `cohortgate job retry`.",
        )
    if retried:
        yield warning(f"Jobs that wait for another try: {retried}.", "See `cohortgate job list`.")
    if overdue:
        yield warning(f"Jobs that are overdue: {overdue}.", "Start `cohortgate serve` to run them.")
    if not (failed or retried or overdue):
        yield ok("No job has failed or is overdue.")
