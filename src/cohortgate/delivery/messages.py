"""A message for somebody who can be reached in several ways."""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID, uuid4

from cohortgate.db.session import Session
from cohortgate.delivery.jobs import Payload, Undeliverable, enqueue
from cohortgate.delivery.mail import send_mail
from cohortgate.delivery.sms import send_sms
from cohortgate.keys import Keys
from cohortgate.settings import Settings
from cohortgate.vocabulary import Vocabulary

MESSAGE_JOB = "message"


class Channel(Vocabulary):
    """How a message travels."""

    EMAIL = "email", "By e-mail."
    SMS = "sms", "By SMS."


class Way(NamedTuple):
    channel: Channel
    to: str


async def queue_message(
    db: Session, keys: Keys, *, user_id: UUID | None, ways: Sequence[Way], subject: str, body: str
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
