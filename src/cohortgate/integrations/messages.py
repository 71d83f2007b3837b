"""A message for somebody who can be reached in several ways."""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID, uuid4

from cohortgate.core.enums import DescribedEnum
from cohortgate.core.keys import Keys
from cohortgate.core.settings import Settings
from cohortgate.db.session import Session
from cohortgate.integrations.jobs import Payload, Undeliverable, enqueue
from cohortgate.integrations.mail import send_mail
from cohortgate.integrations.sms import send_sms

MESSAGE_JOB = "message"


class Channel(DescribedEnum):
    """How a message travels."""

    EMAIL = "email", "By e-mail."
    SMS = "sms", "By SMS."


class Recipient(NamedTuple):
    channel: Channel
    to: str


async def queue_message(
    db: Session,
    keys: Keys,
    *,
    user_id: UUID | None,
    ways: Sequence[Recipient],
    subject: str,
    body: str,
) -> None:
    payload = {"id": uuid4().hex, "ways": list(map(list, ways)), "subject": subject, "body": body}
    await enqueue(db, keys, MESSAGE_JOB, payload, about=user_id)


async def send_message(db: Session, settings: Settings, keys: Keys, payload: Payload) -> None:
    """A service that is down delays it. Only a recipient who is refused for good is skipped."""
    for number, (channel, to) in enumerate(payload["ways"], 1):
        try:
            if channel == Channel.SMS:
                await send_sms(settings, payload | {"to": to})
            else:
                await send_mail(db, settings, keys, payload | {"to": to})
        except Undeliverable:
            if number == len(payload["ways"]):
                raise
        else:
            return
