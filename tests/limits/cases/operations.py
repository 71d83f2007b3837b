"""The size of a document, of its variables and of its reply."""

import graphql

from cohortgate.ops.demo.content import SURVEY_ID
from tests.graphql_api import test_limits as documents
from tests.limits.case import SERVED, Case, at_and_over, body, call, numbered, post
from tests.surveys.building import create_survey

REGISTER = """participantRegister(input: {
  username: "mira", email: "mira@example.org", password: "", answers: [%s]
}) { userErrors { code } }"""


def document(make):
    return lambda count: call("admin", make(count))


def mutations(count):
    one = 'm#: committeeCreate(input: {code: "c#", name: "N#"}) { userErrors { code } }'
    return f"mutation {{ {numbered(one, count)} }}"


def nodes(count):
    """Each `types` is estimated at 1 + 100 * (1 + 1 + 97) objects."""
    types = "consentTypes(first: 100) { nodes { documents(first: 97) { nodes { id } } } }"
    rest = [100] * 9 + [count - 10 * 9_901 - 900]
    sites = (
        f"s{at}: sites(first: {size - 1}) {{ nodes {{ id }} }}" for at, size in enumerate(rest)
    )
    return f"{{ {numbered(f't#: {types}', 10)} {' '.join(sites)} }}"


def values(count, caller="admin"):
    return call(caller, "{ __typename }", lambda: {"unused": [0] * (count - 1)})


def empty_answers(count, caller=None):
    text = f"mutation ($a: [AnswerInput!]!) {{ {REGISTER.replace('[%s]', '$a')} }}"
    return call(caller, text, lambda: {"a": [{}] * count})


def one_answer_many_times(answer):
    text = f"mutation ($a: AnswerInput!) {{ {REGISTER % ('$a ' * 4000)} }}"
    return call("admin", text, lambda: {"a": answer()})


def default_many_times():
    default = "{repetition: [%s]}" % ("1 " * 4000)
    return f"mutation ($a: AnswerInput = {default}) {{ {REGISTER % ('$a ' * 2500)} }}"


def long_text_read(times):
    """A consent text of a million characters, which anybody may read."""

    def make(server):
        admin, name = server["admin"], f"long{times}"
        made = admin.mutate(
            "consentTypeCreate", "consentType { id }", input={"name": name, "title": "L"}
        )
        for letter in "ab":
            text = {"consentTypeId": made["consentType"]["id"], "content": letter * 999_900}
            admin.mutate("consentDocumentCreate", input=text)
        inner = numbered("a#: content", min(times, 50))
        selection = f"currentDocument {{ {inner} }}"
        for _ in range(4 * (times > 100)):
            selection = f"documents(first: 2) {{ nodes {{ consentType {{ {selection} }} }} }}"
        more = "content" * (times == 51)
        return body(
            f'{{ consentType(name: "{name}") {{ {selection} currentDocument {{ id {more} }} }} }}'
        )

    return post(None, make)


def large_meta_read(server):
    survey = create_survey(server["admin"], meta={"a": "a" * 4_000_000})
    return body(f'{{ survey(id: "{survey["id"]}") {{ {numbered("a#: meta", 50)} }} }}')


MULTIPLIED = (
    "{" + numbered("a#: __schema { types { ...Type } }", 50) + "}"
    "fragment Type on __Type { fields { name args { name } type { name ofType { name } } } }"
)
LONG_ALIAS = "{ __schema { types { fields { %s: name } } } }" % ("a" * 190_000)
WIDE_AND_DEEP = "{ consentTypes(first: 100) { nodes { %s } } }" % (
    "documents(first: 100) { nodes { consentType { " * 4 + "id" + " } } }" * 4
)
DEEP = f'{{ survey(id: "{SURVEY_ID}") {{ ' + "previousVersion { " * 2400 + "id" + " }" * 2402
CASES = [
    *at_and_over("tokens", "MAX_QUERY_TOKENS", 10_000, document(documents.tokens)),
    *at_and_over(
        "characters of a document", "MAX_QUERY_TOKENS", 200_000, document(documents.characters)
    ),
    Case(
        "one token of 4 million characters",
        "MAX_QUERY_TOKENS",
        call("admin", "{" + "a" * 4_000_000 + "}"),
    ),
    Case(
        "ten unknown fields of 19,000 characters",
        "GRAPHQL_VALIDATION_FAILED",
        call(None, "{" + numbered("a#" + "viewer" * 3_200, 10) + "}"),
    ),
    Case(
        "an unknown value of 4 million characters",
        "BAD_USER_INPUT",
        call(
            "admin",
            "query ($a: SurveyStatus!) { surveys(status: $a) { totalCount } }",
            lambda: {"a": "A" * 4_000_000},
        ),
    ),
    Case(
        "an input with 199,000 unknown members",
        "BAD_USER_INPUT",
        call(
            "admin",
            "query ($a: UserFilter) { users(filter: $a) { totalCount } }",
            lambda: {"a": {f"search{x}": 0 for x in range(199_000)}},
        ),
    ),
    Case("one field 2,400 times", SERVED, call("admin", "{" + " viewer { id }" * 2_400 + "}")),
    *(
        Case(name, setting, call(None, text))
        for name, (text, setting) in documents.EXCESSIVE.items()
    ),
    *(
        Case(name, "GRAPHQL_VALIDATION_FAILED", call(None, x))
        for name, x in documents.INTRICATE.items()
    ),
    *at_and_over("depth", "MAX_QUERY_DEPTH", 15, document(documents.depth)),
    Case("depth: 2,400", "MAX_QUERY_DEPTH", call(None, DEEP)),
    *at_and_over(
        "aliases", "MAX_QUERY_ALIASES", 50, document(documents.aliases_in_a_reused_fragment)
    ),
    Case("aliases: 3,000", "MAX_QUERY_ALIASES", call(None, documents.aliases(3_000))),
    Case("the standard introspection query", SERVED, call(None, graphql.get_introspection_query())),
    Case("introspection 50 times", "MAX_NODES", call(None, MULTIPLIED)),
    *at_and_over("rows of a page", "MAX_PAGE_SIZE", 100, document(documents.page)),
    Case("rows of a page: 2 billion", "MAX_PAGE_SIZE", call(None, documents.page(2**31 - 1))),
    *at_and_over("estimated objects", "MAX_NODES", 100_000, document(nodes)),
    Case("estimated objects: 20 billion", "MAX_NODES", call(None, WIDE_AND_DEEP)),
    *at_and_over("mutations", "MAX_MUTATIONS", 10, document(mutations)),
    *at_and_over("values in variables", "MAX_VARIABLE_VALUES", 200_000, values),
    Case(
        "1.3 million objects in variables",
        "MAX_VARIABLE_VALUES",
        call("admin", "{ __typename }", lambda: {"unused": [{}] * 1_390_000}),
    ),
    Case(
        "199,000 answers to no survey",
        "INVALID",
        empty_answers(199_000, "admin"),
        in_suite=False,
    ),
    *at_and_over(
        "values in anonymous variables",
        "MAX_ANONYMOUS_VARIABLE_VALUES",
        5_000,
        lambda count: values(count, None),
    ),
    Case("199,000 anonymous answers", "MAX_ANONYMOUS_BODY_BYTES", empty_answers(199_000)),
    Case("80,000 anonymous answers", "MAX_ANONYMOUS_VARIABLE_VALUES", empty_answers(80_000)),
    Case("4,999 anonymous answers", "INVALID", empty_answers(4_999)),
    Case(
        "an anonymous default that is used 2,500 times",
        "MAX_ANONYMOUS_VARIABLE_VALUES",
        call(None, default_many_times()),
    ),
    Case(
        "a variable of 190,000 values, used 4,000 times",
        "MAX_VARIABLE_VALUES",
        one_answer_many_times(lambda: {"repetition": [1] * 190_000}),
    ),
    Case(
        "a variable of 4 million characters, used 4,000 times",
        "MAX_BODY_BYTES",
        one_answer_many_times(lambda: {"textValue": "a" * 4_000_000}),
    ),
    Case(
        "a default of 4,000 values, used 2,500 times",
        "MAX_VARIABLE_VALUES",
        call("admin", default_many_times()),
    ),
    *at_and_over("millions of characters in a reply", "MAX_REPLY_CHARACTERS", 50, long_text_read),
    Case("millions of characters in a reply: 800", "MAX_REPLY_CHARACTERS", long_text_read(800)),
    Case("an alias of 190,000 characters", "MAX_REPLY_CHARACTERS", call(None, LONG_ALIAS)),
    Case("a `meta` of 4 MB, read 50 times", "MAX_REPLY_CHARACTERS", post("admin", large_meta_read)),
]
