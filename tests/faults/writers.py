"""Clients that write without a pause, retry as the manual says, and note what was acknowledged."""

import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import httpx

from tests.consent.forms import add_form
from tests.harness.server import wait_for
from tests.surveys.building import TEXT, create_survey, item

BROKEN = "a broken connection"
KINDS = ("answers", "consents", "invitations")
SUBMIT = "mutation ($input: SubmissionInput!) { answersSubmit(input: $input) { response { id } } }"
_names = count()


def add_diary(server):
    return create_survey(server["admin"], item("note", TEXT), name="Diary", isRepeatable=True)


def entry(diary, key):
    """A submission whose answer is its own idempotency key."""
    answers = [{"key": "note", "textValue": key}]
    return {"surveyId": diary["id"], "answers": answers, "idempotencyKey": key}


def stored_notes(server, diary):
    notes = """SELECT value ->> 'text' AS note FROM answers
        JOIN responses ON responses.id = response_id WHERE survey_id = $1 ORDER BY 1"""
    return [row["note"] for row in server.sql(notes, diary["id"])]


class Writers:
    """`each` clients of each kind."""

    def __init__(self, server, smtp, each=2):
        self._server, self._smtp = server, smtp
        self._diary, self._form = add_diary(server), add_form(server)
        self._people = {f"writer{next(_names)}": kind for kind in KINDS for _ in range(each)}
        for name, kind in self._people.items():
            if kind != "invitations":
                server.register(name)
        self._stopping, self._running = threading.Event(), []
        self.acknowledged = {name: [] for name in self._people}
        self.failures = []
        """Each as its time and its code."""

    @contextmanager
    def writing(self):
        with ThreadPoolExecutor(len(self._people)) as threads:
            self._running = [threads.submit(self._write, *each) for each in self._people.items()]
            try:
                yield self
            finally:
                self._stopping.set()
        for each in self._running:
            each.result()

    def wait_for_more(self, writes=4):
        """Until every client has had so many more acknowledged."""
        goals = {name: len(done) + writes for name, done in self.acknowledged.items()}

        def are_reached():
            for each in self._running:
                assert not each.done(), each.result()
            return all(len(self.acknowledged[name]) >= goal for name, goal in goals.items())

        wait_for(are_reached, "more writes", 90)

    def _write(self, name, kind):
        signed_in = self._server["admin" if kind == "invitations" else name]
        client = self._server.client(signed_in.token)
        while not self._stopping.is_set():
            number = len(self.acknowledged[name])
            label = f"{name}-{number}"
            if kind == "answers":
                self._insist(client, "answersSubmit", input=entry(self._diary, label))
            elif kind == "invitations":
                account = {"username": label, "email": f"{label}@example.org"}
                self._insist(client, "participantCreate", "TAKEN", input=account)
            elif number % 2 == 0:
                self._insist(client, "consentSign", documentIds=[self._form.id])
            else:
                self._insist(client, "consentWithdraw", consentTypeId=self._form.type_id)
            self.acknowledged[name].append(label)

    def _insist(self, client, mutation, if_done=None, /, **arguments):
        """`if_done` is how a repeat is refused, which may follow only an unknown outcome."""
        expected, deadline = set(), time.monotonic() + 90
        while time.monotonic() < deadline:
            try:
                reply = client.attempt(mutation, **arguments)
            except httpx.TransportError:
                code, may_be_done = BROKEN, True
            else:
                if not reply.errors:
                    refusals = {each["code"] for each in reply.data[mutation]["userErrors"]}
                    assert refusals <= expected, reply.body
                    return
                assert reply.codes == ["UNAVAILABLE"], reply.body
                code, may_be_done = "UNAVAILABLE", "outcomeUnknown" in reply.errors[0]["extensions"]
            if may_be_done:
                expected = {if_done}
            self.failures.append((time.monotonic(), code))
            time.sleep(0.05)
        raise AssertionError(f"{mutation} never succeeded.")

    def _labels(self, kind):
        names = (name for name, own in self._people.items() if own == kind)
        return sorted(label for name in names for label in self.acknowledged[name])

    def _audited(self, server, *actions):
        """How many entries name each object."""
        named = "SELECT unnest(object_ids) AS id FROM audit_entries WHERE action = ANY($1)"
        return Counter(row["id"] for row in server.sql(named, actions))

    def assert_all_stored_once(self, server):
        """`server` is the one that runs now."""
        assert stored_notes(server, self._diary) == self._labels("answers")
        responses = server.sql("SELECT id::text FROM responses")
        assert self._audited(server, "response.save") == Counter(x["id"] for x in responses)

        events = server.sql("""SELECT username, consent_id::text, consent_events.type
            FROM consent_events JOIN consents ON consents.id = consent_id
            JOIN users ON users.id = consents.user_id ORDER BY consent_events.id""")
        for name in (name for name, kind in self._people.items() if kind == "consents"):
            steps = [("signed", "withdrawn")[n % 2] for n in range(len(self.acknowledged[name]))]
            assert [each["type"] for each in events if each["username"] == name] == steps
        audited = self._audited(server, "consent.signed", "consent.withdrawn")
        assert audited == Counter(each["consent_id"] for each in events)

        enrolled = server.sql(
            "SELECT username, e.id::text FROM users JOIN enrollments e ON user_id = users.id"
        )
        invited = [x["username"] for x in enrolled if x["username"].split("-")[0] in self._people]
        assert sorted(set(invited) - set(self._people)) == self._labels("invitations")
        assert self._audited(server, "participant.enroll") == Counter(x["id"] for x in enrolled)

    def assert_all_mail_sent(self, server):
        """Gives the number of mails, and of repeats. A repeat has the Message-ID of the first."""
        wait_for(lambda: not server.sql("SELECT 1 FROM pgqueuer LIMIT 1"), "the queue", 300)
        ids = defaultdict(list)
        for mail in self._smtp.mails:
            if (label := mail.recipients[0].partition("@")[0]).split("-")[0] in self._people:
                ids[label].append(mail["message-id"])
        assert sorted(ids) == self._labels("invitations")
        assert all(len(set(each)) == 1 for each in ids.values())
        return len(ids), sum(len(each) - 1 for each in ids.values())
