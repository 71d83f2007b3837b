"""What a query costs depends on its text, not on its rows."""

from concurrent.futures import ThreadPoolExecutor

from cohortgate.api.execution import executor
from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, SURVEY_ID

WIDE = """{
  viewer { privileges { role targetName } }
  surveys(first: 2) { nodes { items { parent { key } question { choices { text } } } } }
  participants(first: 10) {
    totalCount
    nodes {
      site { name }
      user { email consentDocuments(first: 2) { totalCount } }
      consents(first: 2) {
        totalCount
        edges { cursor node { document { consentType { title } } events { nodes { type } } } }
      }
      responses(first: 2) {
        pageInfo { endCursor }
        nodes {
          survey { name }
          participant { studyId }
          answerHistory(first: 2) { totalCount nodes { textValue } }
          answers {
            item { key }
            question { text }
            choice { text }
            choices { choice { text } }
            history(first: 2) { totalCount nodes { textValue } }
          }
        }
      }
    }
  }
}"""


def answer(client, town):
    answers = [
        {"key": "general_health", "choiceCode": "poor"},
        {"key": "smokes", "boolValue": False},
        {"key": "town", "textValue": town},
    ]
    client.mutate("answersSubmit", input={"surveyId": SURVEY_ID, "answers": answers})


def test_statements_and_resolver_calls_do_not_grow_with_the_rows(demo, monkeypatch):
    calls, guarded = [], executor.resolve_guarded
    monkeypatch.setattr(executor, "resolve_guarded", lambda *x: calls.append(x) or guarded(*x))

    def cost(reader):
        client = demo[reader]
        # The first use of a survey reads its definitions too.
        client.query(WIDE)
        calls.clear()
        with demo.statements() as statements:
            rows = len(client.query(WIDE)["participants"]["nodes"])
        return rows, len(statements), len(calls)

    answer(demo["participant"], "Elsewhere")
    few = {reader: cost(reader) for reader in ("admin", "north-coordinator")}
    for number in range(5):
        newcomer = demo.register(f"newcomer{number}", consentDocumentIds=[CONSENT_DOCUMENT_ID])
        answer(newcomer, "Here")
        answer(newcomer, "There")

    for reader, (rows, statements, resolver_calls) in few.items():
        assert rows == 2
        assert 10 < statements <= 35
        assert cost(reader) == (7, statements, resolver_calls)


def test_a_page_of_interviews_costs_as_many_statements_as_two_do(shared):
    text = """query ($first: Int) { interviews(first: $first) { nodes {
      responses progress { shown { key } } coordinates { latitude }
      fieldStudy { overview { seedCount } }
      interviewer { permissions { type } }
      referralCodes { status issuedBy { wave } redeemedBy { wave } }
    } } }"""
    manager, costs = shared["manager"], {}
    # The first request fills what is cached of the survey.
    for first in (2, 2, 30):
        with shared.statements() as statements:
            rows = len(manager.query(text, first=first)["interviews"]["nodes"])
        costs[rows] = len(statements)
    assert costs[2] == costs[30]


def test_a_connection_fetches_only_what_is_selected(shared):
    for selection, count in [("__typename", 0), ("totalCount", 1), ("nodes{id} edges{cursor}", 1)]:
        with shared.statements() as statements:
            shared[None].query(f"{{ sites {{ {selection} }} }}")
        assert len(statements) == count


def test_callers_at_once_each_get_their_own_root_fields_from_one_connection(launch):
    server = launch(pool_size=1)
    text = "{ viewer { username } responses { totalCount } sites { totalCount } }"
    visible = {"participant": 1, "north-coordinator": 2, "south-coordinator": 0}
    clients = {name: server[name] for name in visible}
    names = list(visible) * 10
    with ThreadPoolExecutor(6) as threads:
        replies = list(threads.map(lambda name: clients[name].query(text), names))
    for name, data in zip(names, replies, strict=True):
        assert data == {
            "viewer": {"username": name},
            "responses": {"totalCount": visible[name]},
            "sites": {"totalCount": 2},
        }


def test_mutations_run_in_order_and_each_sees_the_one_before(shared):
    text = """mutation {
      first: languageCreate(input: {code: "eo", name: "E", nativeName: "E"}) { language { name } }
      second: languageUpdate(code: "eo", name: "Esperanto") { language { name } }
      signOut { userErrors { code } }
      third: languageDelete(code: "eo") { deletedCode }
    }"""
    reply = shared.client(shared.token("admin")).send(text)
    assert reply.data == {
        "first": {"language": {"name": "E"}},
        "second": {"language": {"name": "Esperanto"}},
        "signOut": {"userErrors": []},
        "third": None,
    }
    assert reply.codes == ["UNAUTHENTICATED"]
