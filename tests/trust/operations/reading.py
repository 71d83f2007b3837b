"""Reads. Each must give all that the model allows. `Walk.search` sees to it that it is no more."""

import io
import json
import re
import zipfile

from tests.trust import model
from tests.trust.model import NEEDS, SITES, identifies, reads_participant, reads_response

_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ](\d\d:\d\d:[\d.]+)")
_USER = "user { id username lastName email }"
_ANSWERS = "answers { textValue answeredAt }"
_RESPONSE = f"""id createdAt updatedAt completedAt {_ANSWERS}
  answerHistory(first: 5) {{ nodes {{ textValue answeredAt supersededAt }} }}
  participant {{ id studyId enrolledAt {_USER} }}"""
_PARTICIPANT = f"""id studyId enrolledAt {_USER} consents(first: 1) {{ nodes {{ id signedAt }} }}
  responses(first: 3) {{ totalCount nodes {{ id updatedAt {_ANSWERS} }} }}"""
_CONSENT = f"id status patientIdentifiers {{ value }} {_USER}"
_ACCOUNT = """id username lastName email roles privileges { role } participant { id studyId }
  consents(first: 5) { nodes { id } } partnerLinks(first: 2) { nodes { externalId } }"""


def _reader(walk, person=None):
    """Mostly one with a reason to look, or who has got into the account of such a one."""

    def is_near(caller):
        if caller.person is None:
            return False
        return caller.person is person or any(x[0] == "REGISTRY" for x in caller.person.privileges)

    if walk.random.random() < 0.2:
        return walk.caller(lambda x: x.person and not x.is_own)
    return walk.caller(is_near, lambda x: x.runs_directory)


def _compare(walk, what, caller, found, due):
    walk.tally[what, "done" if due else "refused"] += 1
    walk.expect(found == due, f"{what}: {caller} got {found}, and not {due}.")


def _compare_list(walk, what, caller, listed, due):
    nodes = {x["id"]: x for x in listed["nodes"]} if listed else {}
    _compare(walk, what, caller, sorted(nodes), sorted(due))
    walk.expect(not listed or listed["totalCount"] == len(due), f"{what}: {caller} got {listed}.")
    return nodes


def _check_row(walk, caller, person, row, surveys):
    """The text of a row that is about one person holds their answers, and times as it should."""
    text = row if isinstance(row, str) else json.dumps(row)
    is_named = identifies(caller, person)
    due = [person.responses[x].plain for x in surveys]
    due += [person.responses[x].identifying for x in surveys if is_named]
    walk.expect(all(x in text for x in due), f"{caller} did not get all of {due} in {text}")
    walk.tally["a name beside a row", "done" if is_named else "refused"] += 1
    if not is_named:
        times = {x.strip("0:.") for x in _TIME.findall(text)}
        walk.expect(times == {""}, f"{caller} got an exact time of {person.label}'s in {text}")


def _check_participant(walk, caller, person, node):
    surveys = [x for x in NEEDS if reads_response(caller, person, x)]
    _check_row(walk, caller, person, node, surveys)
    found = node["responses"]["totalCount"], (node["user"] or {}).get("lastName")
    due = len(surveys), person.last_name if identifies(caller, person) else None
    walk.expect(found == due, f"{caller} got {found} of {person.label}, and not {due}.")


def _responses(walk, caller, wanted):
    """Each that the caller may read and the filter lets through, by id."""
    return {
        response.id: (person, survey)
        for person in walk.people
        for survey, response in person.responses.items()
        if reads_response(caller, person, survey)
        and wanted.get("surveyId") in (None, walk.ids[survey])
        and wanted.get("participantId") in (None, person.participant_id)
        and wanted.get("siteId") in (None, walk.ids[person.site])
    }


def _any_filter(walk):
    person = walk.target(lambda x: x.participant_id)
    site = walk.ids[walk.random.choice(SITES)]
    return walk.random.choice([{}, {}, {"participantId": person.participant_id}, {"siteId": site}])


def list_participants(walk):
    caller = _reader(walk)
    due = {x.participant_id: x for x in walk.people if reads_participant(caller, x)}
    query = f"{{ participants(first: 100) {{ totalCount nodes {{ {_PARTICIPANT} }} }} }}"
    for id, node in _compare_list(
        walk, "participants", caller, walk.query(caller, query), due
    ).items():
        _check_participant(walk, caller, due[id], node)


def find_participant(walk):
    person = walk.target(lambda x: x.participant_id)
    caller = _reader(walk, person)
    query = f"query ($id: UUID!) {{ participant(id: $id) {{ {_PARTICIPANT} }} }}"
    node = walk.query(caller, query, id=person.participant_id)
    _compare(walk, "participant", caller, bool(node), reads_participant(caller, person))
    if node:
        _check_participant(walk, caller, person, node)


def count_by_name(walk):
    person = walk.target()
    caller = _reader(walk, person)
    query = "query ($name: String) { participants(filter: {search: $name}) { totalCount } }"
    found = walk.query(caller, query, name=person.last_name) or {"totalCount": 0}
    due = person.site is not None and identifies(caller, person)
    _compare(walk, "count by name", caller, found["totalCount"], int(due))


def list_responses(walk):
    caller, wanted = _reader(walk), _any_filter(walk)
    query = f"""query ($wanted: ResponseFilter) {{
      responses(filter: $wanted, first: 100) {{ totalCount nodes {{ {_RESPONSE} }} }} }}"""
    listed, due = walk.query(caller, query, wanted=wanted), _responses(walk, caller, wanted)
    for id, node in _compare_list(walk, "responses", caller, listed, due).items():
        person, survey = due[id]
        _check_row(walk, caller, person, node, [survey])


def find_response(walk):
    if person := walk.target(lambda x: x.responses):
        caller, survey = _reader(walk, person), walk.random.choice([*person.responses])
        query = f"query ($id: UUID!) {{ response(id: $id) {{ {_RESPONSE} }} }}"
        node = walk.query(caller, query, id=person.responses[survey].id)
        _compare(walk, "response", caller, bool(node), reads_response(caller, person, survey))
        if node:
            _check_row(walk, caller, person, node, [survey])


def summarize(walk):
    caller, wanted, id = _reader(walk), _any_filter(walk), walk.ids[walk.random.choice([*NEEDS])]
    query = """query ($id: UUID!, $wanted: ResponseFilter) {
      surveySummary(surveyId: $id, filter: $wanted) { responseCount } }"""
    found = walk.query(caller, query, id=id, wanted=wanted) or {"responseCount": 0}
    due = _responses(walk, caller, wanted | {"surveyId": id})
    _compare(walk, "summary", caller, found["responseCount"], len(due))


def _download(walk, what, caller, url, survey_id):
    reply = walk.anonymous.client.http.get(url)
    walk.expect(reply.status_code < 500, reply.text)
    print(f"{caller}: {what}: {reply.status_code}")
    walk.search(caller, reply.text)
    due = _responses(walk, caller, {"surveyId": survey_id})
    _compare(walk, what, caller, [x for x in due if x in reply.text], [*due])
    for id, (person, survey) in due.items():
        rows = "\n".join(x for x in reply.text.splitlines() if id in x)
        _check_row(walk, caller, person, rows, [survey])


def export(walk):
    caller, id = _reader(walk), walk.ids[walk.random.choice([*NEEDS])]
    query = """query ($id: UUID!, $format: ExportFormat!) {
      responsesExport(surveyId: $id, format: $format) { url } }"""
    format = walk.random.choice(("WIDE", "LONG", "FHIR"))
    if made := walk.query(caller, query, id=id, format=format):
        walk.downloads.append((caller, made["url"], id))
        _download(walk, "export", caller, made["url"], id)
    else:
        _compare(walk, "export", caller, {}, _responses(walk, caller, {"surveyId": id}))


def download_again(walk):
    """An old link gives what its owner may read now. Some have signed out since."""
    if walk.downloads:
        caller, url, survey_id = walk.random.choice(walk.downloads)
        if caller.account not in (None, walk.people[0]) and walk.random.random() < 0.2:
            caller.client.mutate("signOut")
            caller.has_ended = True
        _download(walk, "old download", caller, url, survey_id)


def export_own_data(walk):
    caller = walk.caller(lambda x: x.person and x.person.responses, lambda x: not x.is_own)
    made, person = walk.query(caller, "{ myDataExport { url } }"), caller.holder
    _compare(walk, "myDataExport", caller, bool(made), bool(person))
    if made:
        content = walk.anonymous.client.http.get(made["url"]).raise_for_status().content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            text = "\n".join(archive.read(name).decode() for name in archive.namelist())
        # It names those who read their data.
        walk.search(caller, re.sub(r'"actor_name": .*', "", text), only_of=person)
        _check_row(walk, caller, person, text, person.responses)


def _consents(walk, caller):
    return {y.id: y for x in walk.people for y in x.consents if model.reads_consent(caller, x, y)}


def list_consents(walk):
    caller = walk.caller(lambda x: x.partner) if walk.random.random() < 0.5 else _reader(walk)
    due = _consents(walk, caller)
    if walk.random.random() < 0.5:
        query = f"{{ consents(first: 100) {{ totalCount nodes {{ {_CONSENT} }} }} }}"
        _compare_list(walk, "consents", caller, walk.query(caller, query), due)
        return
    print(f"{caller}: FHIR search")
    bundle = walk.check(caller, caller.client.http.get("/fhir/Consent?_count=100")).json()
    nodes = [x["resource"] for x in bundle.get("entry", ())]
    listed = {"totalCount": bundle.get("total", 0), "nodes": nodes}
    _compare_list(walk, "FHIR search", caller, listed, due)


def find_consent(walk):
    if person := walk.target(lambda x: x.consents):
        caller = walk.caller(lambda x: x.partner) if person.links else _reader(walk, person)
        id = walk.random.choice(person.consents).id
        if walk.random.random() < 0.5:
            query = f"query ($id: UUID!) {{ consent(id: $id) {{ {_CONSENT} }} }}"
            what, is_found = "consent", bool(walk.query(caller, query, id=id))
        else:
            reply = walk.check(caller, caller.client.http.get(f"/fhir/Consent/{id}"))
            what, is_found = "FHIR read", reply.is_success
        _compare(walk, what, caller, is_found, id in _consents(walk, caller))


def _check_account(walk, caller, person, node):
    """That a colleague takes part shows in none of these."""
    is_due = person.site is not None and identifies(caller, person)
    _compare(walk, "a user's enrollment", caller, bool(node["participant"]), is_due)
    roles = [*(node["roles"] or ()), *(x["role"] for x in node["privileges"] or ())]
    _compare(walk, "a user's roles", caller, "participant" in roles, is_due)


def list_staff(walk):
    caller = walk.caller(lambda x: x.person and (x.person.memberships or x.runs_directory))
    query = f"{{ users(first: 100) {{ totalCount nodes {{ {_ACCOUNT} }} }} }}"
    listed = walk.query(caller, query, in_directory=True)
    due = {x.id: x for x in walk.people if model.lists_in_directory(caller, x)}
    for id, node in _compare_list(walk, "users", caller, listed, due).items():
        _check_account(walk, caller, due[id], node)


def find_user(walk):
    person = walk.target()
    caller = _reader(walk, person)
    query = f"query ($id: UUID!) {{ user(id: $id) {{ {_ACCOUNT} }} }}"
    node = walk.query(caller, query, in_directory=True, id=person.id)
    _compare(walk, "user", caller, bool(node), model.finds_in_directory(caller, person))
    if node:
        _check_account(walk, caller, person, node)


def view_self(walk):
    caller = walk.caller(lambda x: x.person and not x.is_own)
    query = f"{{ viewer {{ {_ACCOUNT} }} }}"
    node = walk.query(caller, query, in_directory=True)
    _compare(walk, "viewer", caller, node and node["id"], caller.account and caller.account.id)
    if node:
        _check_account(walk, caller, caller.account, node)
