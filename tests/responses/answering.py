"""Saves and reads one participant's answers to one survey."""

from tests.surveys.building import refusal

VALUE = "key textValue boolValue choiceCode choices { code boolValue textValue }"
PROGRESS = "progress { shown { key repetition } openRequired { key repetition } }"
NAPS = {"key": "naps", "boolValue": True}
SIDE = {"key": "side", "choiceCode": "left"}


def without_nulls(value):
    """An answer as it is read then looks like the input that gave it."""
    if isinstance(value, dict):
        return {name: without_nulls(part) for name, part in value.items() if part is not None}
    return [without_nulls(part) for part in value] if isinstance(value, list) else value


def places(response, member):
    """A list of its progress, each entry as "key" or "key 1.2"."""
    listed = response["progress"][member]
    return [f"{x['key']} {'.'.join(map(str, x['repetition']))}".strip() for x in listed]


class Form:
    def __init__(self, server, username, survey):
        self.server, self.username, self.survey = server, username, survey
        self.client = server[username]

    def submission(self, *answers, **members):
        return {"surveyId": self.survey["id"], "answers": answers} | members

    def save(self, *answers, **members):
        selection = "response { id status createdAt updatedAt completedAt }"
        given = self.submission(*answers, **members)
        return self.client.mutate("answersSubmit", selection, input=given)["response"]

    def refused(self, *answers, **members):
        given = self.submission(*answers, **members)
        return refusal(self.server, self.username, "answersSubmit", input=given)

    def read(self, selection):
        query = f"query ($id: UUID!) {{ survey(id: $id) {{ {selection} }} }}"
        return self.client.query(query, id=self.survey["id"])["survey"]

    def answers(self, selection=VALUE):
        response = self.read(f"myResponse {{ answers {{ {selection} }} }}")["myResponse"]
        return without_nulls(response["answers"] if response else [])

    def history(self, selection=VALUE, arguments="first: 100"):
        nodes = f"answerHistory({arguments}) {{ nodes {{ {selection} }} }}"
        response = self.read(f"myResponse {{ {nodes} }}")["myResponse"]
        return without_nulls(response["answerHistory"]["nodes"] if response else [])

    def status(self):
        return self.read("myStatus")["myStatus"]

    def progress(self, member):
        return places(self.read(f"myResponse {{ {PROGRESS} }}")["myResponse"], member)
