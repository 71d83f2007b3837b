"""Queues mail, and sends it over SMTP or into the outbox folder."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from datetime import UTC, datetime
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime, parseaddr
from uuid import UUID, uuid4

import aiosmtplib
import sqlalchemy as sa

from cohortgate.core.enums import DescribedEnum
from cohortgate.core.keys import Keys
from cohortgate.core.settings import Settings
from cohortgate.core.settings.identity_providers import is_loopback
from cohortgate.db.rows import MailSettingsRow
from cohortgate.db.session import Session
from cohortgate.db.tables import mail_settings
from cohortgate.integrations.jobs import Delayed, Payload, Undeliverable, enqueue
from cohortgate.integrations.outbox import write_to_outbox

MAIL_JOB = "mail"
# The email package decodes what follows this in any header: into another mailbox, or a line break.
ENCODED_WORD = "=?"
_OUTBOX_SENDER = "cohortgate@localhost"
_SMTP_SECONDS = 20
# The longest line that SMTP allows, so that a link is not broken up.
_POLICY = policy.default.clone(max_line_length=998)


class MailSecurity(DescribedEnum):
    """How the connection to the mail server is protected."""

    AUTO = "auto", "TLS on port 465, none to a loopback address, and otherwise STARTTLS."
    STARTTLS = "starttls", "Upgrade to TLS, and send nothing if the server cannot."
    TLS = "tls", "TLS from the first byte (`smtps`)."
    NONE = "none", "No encryption."


def effective_security(security: str, host: str, port: int) -> MailSecurity:
    if security != MailSecurity.AUTO:
        return MailSecurity(security)
    if port == 465:
        return MailSecurity.TLS
    return MailSecurity.NONE if is_loopback(host) else MailSecurity.STARTTLS


async def can_send_mail(db: Session, settings: Settings) -> bool:
    return settings.outbox_folder is not None or await db.exists(mail_settings.c.only_row)


async def queue_mail(
    db: Session, keys: Keys, *, user_id: UUID, to: str, subject: str, body: str
) -> None:
    # The id is made now, so that a mail which a crash makes us send twice is known as the same.
    payload = {"id": uuid4().hex, "to": to, "subject": subject, "body": body}
    await enqueue(db, keys, MAIL_JOB, payload, about=user_id)


async def send_mail(db: Session, settings: Settings, keys: Keys, payload: Payload) -> None:
    if (server := await db.first(sa.select(mail_settings), MailSettingsRow)) is not None:
        await _send(server, keys, payload["to"], _message(server.sender, payload))
    elif (folder := settings.outbox_folder) is not None:
        content = _message(_OUTBOX_SENDER, payload).as_bytes(policy=_POLICY.clone(utf8=True))
        await write_to_outbox(folder, payload["id"], ".eml", content)
    else:
        raise Delayed("no mail server is set")


def _message(sender: str, payload: Payload) -> EmailMessage:
    message = EmailMessage(_POLICY)
    message["From"] = sender
    message["To"] = payload["to"]
    message["Subject"] = " ".join(payload["subject"].split()).replace(ENCODED_WORD, "= ?")
    message["Date"] = format_datetime(datetime.now(UTC))
    message["Message-ID"] = f"<{payload['id']}@{parseaddr(sender)[1].rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(payload["body"])
    return message


@asynccontextmanager
async def smtp_session(server: MailSettingsRow, keys: Keys) -> AsyncIterator[aiosmtplib.SMTP]:
    """Connected and signed in."""
    security = effective_security(server.security, server.host, server.port)
    password = server.password_encrypted and keys.decrypt(server.password_encrypted).decode()
    client = aiosmtplib.SMTP(
        hostname=server.host,
        port=server.port,
        username=server.username,
        password=password,
        use_tls=security is MailSecurity.TLS,
        start_tls=security is MailSecurity.STARTTLS,
        timeout=_SMTP_SECONDS,
    )
    # Not `async with client`: when cancelled, it waits for a stalled server to answer QUIT.
    with closing(client):
        await client.connect()
        yield client
        with suppress(aiosmtplib.SMTPException, OSError):
            await client.quit(timeout=1)


async def _send(server: MailSettingsRow, keys: Keys, to: str, message: EmailMessage) -> None:
    try:
        async with smtp_session(server, keys) as client:
            await client.send_message(message, recipients=[to])
    # A server's reply can quote the recipient, so only its code is passed on.
    except aiosmtplib.SMTPRecipientsRefused as error:
        code = error.recipients[0].code
        outcome = Undeliverable if code in (550, 551, 553) else Delayed
        raise outcome(f"the mail server refused the recipient with {code}") from None
    except (aiosmtplib.SMTPException, OSError) as error:
        if isinstance(error, aiosmtplib.SMTPNotSupported) and not to.isascii():
            raise Undeliverable("the mail server takes only ASCII addresses") from None
        raise Delayed(f"{type(error).__name__} {getattr(error, 'code', '')}".strip()) from None
