"""A patient whom a partner asks for consent, and who answers by link."""

import email
import email.policy
import re

from tests.consent.forms import add_form, new_name
from tests.harness.partner import form_of, patient
from tests.harness.postgres import PASSWORD

# No job stores an expiry while the tests run.
NO_EXPIRY_JOB = {"consent_expiry_check_seconds": 3600}
_RECORD = """query ($id: UUID!) { consent(id: $id) {
  status endReason language content contentSha256 signedAt expiresAt endedAt pdfUrl
  document { version } events { nodes { type actorKind actorName occurredAt } }
} }"""


def add_lasting_form(server, days, content="I agree.", **translations):
    form = add_form(server, content, **translations)
    server["admin"].mutate("consentTypeUpdate", id=form.type_id, validityDays=days)
    return form


class Patient:
    """`id` and `link` are those of the latest request."""

    def __init__(self, partner, form, **elements):
        self.partner, self.server, self.form = partner, partner.server, form
        self.number, self.phone = new_name(), self.server[None].http
        self._elements = elements
        self.ask()

    def ask(self):
        # A mail that is still queued could otherwise be written after this one.
        self.server.finish_jobs()
        resource = patient(self.number, self.partner.system, **self._elements)
        self.id = self.partner.capture(resource, self.form.name).raise_for_status().json()["id"]
        [self.link] = re.findall(r"/consent/\w+", self.last_mail().get_content())
        return self.id

    def last_mail(self):
        self.server.finish_jobs()
        newest = max((self.server.settings.data / "outbox").glob("*.eml"))
        return email.message_from_bytes(newest.read_bytes(), policy=email.policy.default)

    def open(self, headers=None, **query):
        return self.phone.get(self.link, params=query, headers=headers)

    def press(self, action, shown=None, **typed):
        """Sends the form of a page that was shown, or else of the page as it is now."""
        shown = shown or self.open()
        data = form_of(shown) | typed | {"action": action}
        return self.phone.post(shown.url, data=data, follow_redirects=True)

    def set_up_sign_in(self, **typed):
        usual = {"username": self.number, "email": f"{self.number}@example.org"}
        return self.press(
            "sign-in", self.open(step="sign-in"), **usual | {"password": PASSWORD} | typed
        )

    def operate(self, operation, id=None):
        """The partner's "revoke" or "reenact"."""
        return self.partner.http.post(f"/fhir/Consent/{id or self.id}/${operation}")

    def record(self, id=None):
        return self.server["admin"].query(_RECORD, id=id or self.id)["consent"]

    def history(self, id=None):
        return [event["type"] for event in self.record(id)["events"]["nodes"]]

    def let_pass(self, days):
        """Moves every time of this form's consents into the past."""
        times = ("created_at", "updated_at", "signed_at", "ended_at", "expires_at")
        back = "{0} = {0} - $2 * interval '24 hours'".format
        self.server.sql(
            f"""WITH moved AS (
              UPDATE consents SET {", ".join(map(back, times))} WHERE consent_type_id = $1
              RETURNING id
            ), events AS (
              UPDATE consent_events SET {back("occurred_at")} WHERE consent_id IN (TABLE moved)
            ) UPDATE consent_tokens SET {back("created_at")} WHERE consent_id IN (TABLE moved)""",
            self.form.type_id,
            days,
        )
