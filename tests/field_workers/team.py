"""Makes field workers over HTTP, and reads their SMS, in a registry that tests share."""

import re
from dataclasses import dataclass
from itertools import count

from tests.directory.staff import accept, place
from tests.harness.client import Client

WORKER = "id employeeId firstName lastName email phone rank approval"
WORKER += " permissions { type limiter }"
FORBIDDEN = ["FORBIDDEN"]

_numbers = count()


def new_phone():
    number = next(_numbers)
    return f"+1{201 + number // 100}55501{number % 100:02}"


def new_address():
    return f"worker{next(_numbers)}@example.org"


def applicant(**members):
    names = {"firstName": "Ash", "lastName": "Example"}
    return {"phone": new_phone(), "email": new_address(), **names, **members}


def wrong(code):
    return f"{(int(code) + 1) % 10**6:06}"


def listed(**limiters):
    return [{"type": name, "limiter": limiter} for name, limiter in limiters.items()]


def held(worker):
    return {each["type"]: each["limiter"] for each in worker["permissions"]}


@dataclass
class Worker:
    id: str
    phone: str
    email: str
    client: Client


class Team:
    def __init__(self, server, twilio):
        self.server, self.twilio = server, twilio
        self.stranger, self.admin = server[None], server["admin"]

    def texts_to(self, phone):
        self.server.finish_jobs()
        return [each["Body"] for each in self.twilio.messages if each["To"] == phone]

    def code(self, phone, start="otpSignInStart", *, typed=None):
        """Asks for a code, and gives it. None, if no code is sent."""
        earlier = sum(each["To"] == phone for each in self.twilio.messages)
        self.stranger.mutate(start, phone=typed or phone)
        found = re.search(r"\b\d{6}\b", "".join(self.texts_to(phone)[earlier:]))
        return found and found[0]

    def sign_in(self, phone):
        done = self.stranger.mutate("otpSignInFinish", "token", phone=phone, code=self.code(phone))
        return self.server.client(done["token"])

    def sign_up(self, **members):
        """A pending worker, whose phone and address are of their own choosing."""
        wanted = applicant(**members)
        code = self.code(wanted["phone"], "otpSignUpStart")
        done = self.stranger.mutate("otpSignUpFinish", "token user { id }", code=code, input=wanted)
        client = self.server.client(done["token"])
        return Worker(done["user"]["id"], wanted["phone"], wanted["email"], client)

    def hire(self, rank="VOLUNTEER", /, **changes):
        """An approved worker. `changes` give other limiters than the rank's, or None."""
        worker = self.sign_up(rank=rank)
        self.admin.mutate("fieldWorkerReview", id=worker.id, approval="APPROVED")
        if changes:
            limiters = {k: v for k, v in (held(self.read(worker)) | changes).items() if v}
            self.update(self.admin, worker, permissions=listed(**limiters))
        return worker

    def preapprove(self, by, **members):
        wanted = applicant(**members)
        made = by.mutate("fieldWorkerPreapprove", "fieldWorker { id }", input=wanted)
        phone = wanted["phone"]
        return Worker(made["fieldWorker"]["id"], phone, wanted["email"], self.sign_in(phone))

    def read(self, worker):
        query = f"query ($id: UUID) {{ fieldWorker(id: $id) {{ {WORKER} }} }}"
        return self.admin.query(query, id=worker.id)["fieldWorker"]

    def update(self, by, worker, **changes):
        selection = f"fieldWorker {{ {WORKER} }}"
        return by.mutate("fieldWorkerUpdate", selection, id=worker.id, input=changes)["fieldWorker"]

    def refusal(self, by, mutation, /, **arguments):
        """The errors of either kind. Nothing may be changed or sent."""
        with self.server.unchanged():
            sent = len(self.twilio.messages)
            reply = by.attempt(mutation, **arguments)
        assert len(self.twilio.messages) == sent
        if (payload := reply.data[mutation]) is None:
            return reply.codes
        return sorted(f"{each['code']} {'.'.join(each['path'])}" for each in payload["userErrors"])

    def refused_update(self, by, worker, **changes):
        return self.refusal(by, "fieldWorkerUpdate", id=worker.id, input=changes)

    def join_staff(self, worker):
        """An accepted membership, which puts them in the directory."""
        wanted = place("north", worker.email)
        filed = worker.client.mutate(
            "membershipRequest", "request { id }", userId=worker.id, input=wanted
        )
        accept(self.server, filed["request"]["id"])

    def grant(self, worker, scope, role, **members):
        wanted = {"scope": scope, "role": role, **members}
        self.admin.mutate("privilegeGrant", userId=worker.id, input=wanted)
