"""Makes field studies, and holds interviews in them."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier
from uuid import UUID, uuid4

from cohortgate.domain.fieldwork.enums import FieldApproval, FieldRank
from cohortgate.domain.fieldwork.workers import insert_worker
from tests.harness.client import examples
from tests.harness.postgres import command
from tests.story.steps import column, refusal, run
from tests.surveys.building import BOOL, CHOICE, CHOICES, TEXT, create_survey, item

ENOUGH = {"knows": 5}
HERE = {"latitude": 47.6, "longitude": -122.3}


def asking(key, kind, *, required=False, **members):
    return item(key, {"type": kind, "text": f"What is your {key}?", **members}, required=required)


def repeating(key, *items):
    return {"key": key, "section": {"name": key, "items": items, "repeats": True}}


def add_survey(server, **members):
    """Every type of question. Only `knows` is always required. It needs the informed consent."""
    napping = {"operator": "EQUALS", "key": "naps", "value": "true"}
    adult = {"operator": "GREATER", "key": "age", "value": "17"}
    items = [
        asking("knows", "INTEGER", required=True, limits={"minimum": "0", "maximum": "500"}),
        item("naps", BOOL),
        asking("nap_hours", "DECIMAL", required=True) | {"condition": napping},
        item("side", CHOICE),
        item("drinks", CHOICES),
        item("wakes", TEXT),
        asking("mood", "SCALE", limits={"minimum": "1", "maximum": "5"}),
        *(asking(kind.lower(), kind) for kind in ("DATE", "TIME", "DATE_TIME", "EMAIL", "PHONE")),
        repeating(
            "household",
            asking("age", "INTEGER"),
            asking("works", "BOOL", required=True) | {"condition": adult},
            repeating("pets", asking("pet", "TEXT")),
        ),
    ]
    return create_survey(server["admin"], *items, isForInterviews=True, **members)["id"]


def add_worker(server, username, phone, rank=FieldRank.VOLUNTEER):
    user_id = UUID(server.add_user(username))
    command(
        server.settings,
        lambda context: insert_worker(context, user_id, phone, rank, FieldApproval.APPROVED),
    )


def study_input(server, **members):
    return {"name": "Count", "surveyId": server.survey_id, "networkSizeKey": "knows"} | members


def add_study(server, **members):
    return run(server["admin"], "CreateFieldStudy", input=study_input(server, **members))["id"]


def change_study(server, study, **members):
    return run(server["admin"], "UpdateFieldStudy", id=study, input=study_input(server, **members))


def seed(study, responses=ENOUGH, **members):
    return {"id": str(uuid4()), "fieldStudyId": study, "responses": responses} | members


def recruit(code, responses=ENOUGH, **members):
    return seed(None, responses, referralCode=code, **members)


def going_on(interview, responses=ENOUGH, **members):
    return {name: interview[name] for name in ("id", "revision")} | {
        "responses": responses,
        **members,
    }


def save(server, wanted, by="volunteer"):
    return run(server[by], "SaveInterview", input=wanted)


def refused(server, wanted, by="volunteer"):
    return refusal(server, server[by], "SaveInterview", input=wanted)


def read(server, interview, by="manager"):
    return run(server[by], "Interview", id=interview["id"])


def codes(interview):
    return column(interview["referralCodes"], "code")


def coupon(server, code, by="volunteer"):
    return run(server[by], "CheckCoupon", code=code)


def expire(server, code):
    server.sql("UPDATE referral_codes SET expires_at = now() WHERE code = $1", code)


def overview(server, study):
    return run(server["manager"], "FieldStudyOverview", id=study)["overview"]


def fetch(server, example, by="manager", **variables):
    """The file behind the link that an example gives."""
    response = server[None].http.get(run(server[by], example, **variables)["url"])
    assert response.status_code == 200
    return response


def exported(server, study, format="WIDE"):
    content = fetch(server, "ExportFieldStudy", id=study, format=format).content
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def at_once(server, requests, by="volunteer"):
    """The replies to examples, each given as its name and its variables."""
    clients, start = [server.client(server[by].token) for _ in requests], Barrier(len(requests))
    texts = examples()

    def send(client, request):
        start.wait()
        return client.send(texts[request[0]], request[1], request[0])

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(send, clients, requests))


def saved_at_once(server, inputs):
    replies = at_once(server, [("SaveInterview", {"input": each}) for each in inputs])
    assert [reply.errors for reply in replies if reply.errors] == []
    return [reply.data["interviewSave"] for reply in replies]
