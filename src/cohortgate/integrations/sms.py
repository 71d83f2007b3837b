"""Sends SMS through Twilio's Messages API, or into the outbox folder."""

from urllib.parse import urlsplit

import httpx

from cohortgate.core.settings import Settings, revealed
from cohortgate.core.settings.identity_providers import is_loopback
from cohortgate.integrations.http import http_client
from cohortgate.integrations.jobs import Delayed, Payload, Undeliverable
from cohortgate.integrations.outbox import write_to_outbox

# Twilio's codes for a number that is not valid, in a region that the account may not write to,
# unsubscribed, unreachable or not mobile, and for a text that is too long.
_FINAL_CODES = (21211, 21408, 21610, 21612, 21614, 21617)


def can_send_sms(settings: Settings) -> bool:
    return settings.twilio_from is not None or settings.outbox_folder is not None


async def send_sms(settings: Settings, payload: Payload) -> None:
    if settings.twilio_from is not None:
        await _send(settings, settings.twilio_from, payload)
    elif (folder := settings.outbox_folder) is not None:
        content = f"To: {payload['to']}\n\n{payload['body']}".encode()
        await write_to_outbox(folder, payload["id"], ".sms.txt", content)
    else:
        raise Delayed("no SMS service is set")


async def _send(settings: Settings, sender: str, payload: Payload) -> None:
    account = settings.twilio_account_sid or ""
    field = "MessagingServiceSid" if sender.startswith("MG") and len(sender) == 34 else "From"
    form = {"To": payload["to"], "Body": payload["body"].strip(), field: sender}
    is_remote = not is_loopback(urlsplit(settings.twilio_url).hostname or "")
    try:
        async with http_client(through_proxy=is_remote) as client:
            reply = await client.post(
                f"{settings.twilio_url}/2010-04-01/Accounts/{account}/Messages.json",
                data=form,
                auth=(account, revealed(settings.twilio_auth_token)),
            )
    except httpx.HTTPError as error:
        raise Delayed(type(error).__name__) from None
    if reply.is_success:
        return
    # Twilio's message quotes the number, so only its code is passed on.
    try:
        code = int(reply.json()["code"])
    except (ValueError, LookupError, TypeError):
        code = None
    outcome = Undeliverable if code in _FINAL_CODES else Delayed
    raise outcome(f"Twilio answered {reply.status_code} with the code {code}")
