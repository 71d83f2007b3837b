"""Twilio's Messages API on loopback.

It follows https://www.twilio.com/docs/sms/api/message-resource: Basic authentication, a form,
201 with the message, and errors with `code`, `message`, `more_info` and `status`.
"""

import base64
import re
from urllib.parse import parse_qsl
from uuid import uuid4

from tests.harness.loopback import Service

ACCOUNT = "AC" + "0123456789abcdef" * 2
MESSAGING_SERVICE = "MG" + "0123456789abcdef" * 2
NUMBER = "+12065550199"
AUTH_TOKEN = "an-auth-token-for-the-mock"
_MESSAGES = f"/2010-04-01/Accounts/{ACCOUNT}/Messages"


def error(status, code, message):
    more_info = f"https://www.twilio.com/docs/errors/{code}"
    return status, {"code": code, "message": message, "more_info": more_info, "status": status}


class Twilio(Service):
    """`messages` holds the forms that it took. `refusals` gives a number's error code, and
    `outage` is the answer to everything while it is set.
    """

    def __init__(self):
        super().__init__()
        self.messages, self.refusals, self.outage = [], {}, None
        self.auth_token = AUTH_TOKEN
        self.settings = {
            "twilio_url": self.url,
            "twilio_account_sid": ACCOUNT,
            "twilio_auth_token": AUTH_TOKEN,
            "twilio_from": NUMBER,
        }

    def _fault(self, form):
        to, body = form.get("To"), form.get("Body")
        if not to:
            return 21604, "To is missing."
        if not re.fullmatch(r"\+[1-9]\d{6,14}", to):
            return 21211, f"{to} is not a valid number."
        if "From" not in form and form.get("MessagingServiceSid") != MESSAGING_SERVICE:
            return 21603, "From is missing."
        if form.get("From", NUMBER) != NUMBER:
            return 21606, "From is not a number of this account."
        if not body:
            return 21602, "Body is missing."
        if len(body) > 1600:
            return 21617, "Body has more than 1600 characters."
        return (self.refusals[to], f"{to} is refused.") if to in self.refusals else None

    def answer(self, request):
        login = base64.b64encode(f"{ACCOUNT}:{self.auth_token}".encode()).decode()
        if self.outage:
            return self.outage
        if request.headers.get("authorization") != f"Basic {login}":
            return error(401, 20003, "Authenticate")
        if (request.method, request.path) != ("POST", f"{_MESSAGES}.json"):
            return error(404, 20404, "There is no such resource.")
        is_form = request.headers.get_content_type() == "application/x-www-form-urlencoded"
        form = dict(parse_qsl(request.body.decode())) if is_form else {}
        if fault := self._fault(form):
            return error(400, *fault)
        self.messages.append(form)
        sid = f"SM{uuid4().hex}"
        return 201, {
            "sid": sid,
            "account_sid": ACCOUNT,
            "messaging_service_sid": form.get("MessagingServiceSid"),
            "from": form.get("From"),
            "to": form["To"],
            "body": form["Body"],
            "status": "queued" if "From" in form else "accepted",
            "direction": "outbound-api",
            "error_code": None,
            "uri": f"{_MESSAGES}/{sid}.json",
        }
