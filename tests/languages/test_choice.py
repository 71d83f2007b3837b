"""Which translation a reader gets."""

from functools import partial

import pytest

from tests.accounts.steps import at_once
from tests.consent.forms import add_form
from tests.story.steps import run

TRANSLATED = ("de", "es", "fr", "zh", "zh-hant")
CONTENT = """query ($id: UUID!, $language: String) {
  consentDocument(id: $id, language: $language) { content }
}"""


@pytest.fixture(scope="module")
def form(server):
    """Its text in each language is that language's code. `participant` prefers French."""
    for code in ("zh", "zh-hant"):
        run(server["admin"], "CreateLanguage", code=code, name="Chinese", nativeName="中文")
    for username, code in (("participant", "fr"), ("participant2", "ru")):
        run(server[username], "UpdateProfile", input={"preferredLanguage": code})
    return add_form(server, "en", **{code: code for code in TRANSLATED})


def shown(client, form, argument=None, header=""):
    variables = {"id": form.id, "language": argument}
    reply = client.send(CONTENT, variables, headers={"accept-language": header})
    assert reply.errors == []
    return reply.data["consentDocument"]["content"]


@pytest.mark.parametrize(
    ("reader", "argument", "header", "expected"),
    [
        ("participant", "es", "de", "es"),
        ("participant", "en", "de", "en"),
        ("participant", None, "de", "fr"),
        ("participant", "", "de", "fr"),
        ("participant", " ", "de", "fr"),
        ("researcher", None, "de", "de"),
        ("researcher", None, "", "en"),
        (None, "es", "de", "es"),
        (None, " ES_mx ", "", "es"),
        (None, None, "de", "de"),
        # A language that was chosen and is lacking gives English, not the next in the order.
        ("participant", "ja", "de", "en"),
        ("participant", "no such code", "de", "en"),
        ("participant2", None, "de", "en"),
    ],
)
def test_the_argument_comes_first_then_the_users_language_then_the_header(
    server, form, reader, argument, header, expected
):
    assert shown(server[reader], form, argument, header) == expected


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("de;q=0.4, es;q=0.9", "es"),
        ("ja, ru;q=0.9, fr;q=0.1", "fr"),
        ("en-GB, de;q=0.9", "en"),
        ("DE-at", "de"),
        ("zh-Hant-TW", "zh-hant"),
        ("zh-CN", "zh"),
        ("de;q=0", "en"),
        ("*", "en"),
        (";,=-;q=nan,,es;q=0.2", "es"),
    ],
)
def test_accept_language_is_read_by_weight_and_by_ever_shorter_tags(server, form, header, expected):
    assert shown(server[None], form, header=header) == expected


def test_a_very_long_language_argument_still_finds_its_base_language(server, form):
    assert shown(server["admin"], form, "es" + "-x" * 500_000) == "es"


def test_a_field_takes_the_nearest_argument_above_it_and_none_beside_it(server, form):
    query = """query ($id: UUID) {
      asked: consentType(id: $id, language: "es") { currentDocument {
        own: content(language: "de")
        inherited: content
        unset: content(language: null)
        consentType { documents { edges { node { ...Text } } } }
      } }
      beside: consentType(id: $id) { currentDocument { ...Text } }
    }
    fragment Text on ConsentDocument { content contentLanguage }"""

    data = server["participant"].query(query, id=form.type_id)

    deep = {"documents": {"edges": [{"node": {"content": "es", "contentLanguage": "es"}}]}}
    assert data["asked"]["currentDocument"] == {
        "own": "de",
        "inherited": "es",
        "unset": "es",
        "consentType": deep,
    }
    assert data["beside"]["currentDocument"] == {"content": "fr", "contentLanguage": "fr"}


def test_a_mutations_language_reaches_its_payload(server, form):
    selection = "consents { document { content } }"

    signed = server["admin"].mutate("consentSign", selection, documentIds=[form.id], language="de")

    assert signed["consents"] == [{"document": {"content": "de"}}]


def test_a_new_preference_holds_from_the_next_request_and_null_restores_the_header(server, form):
    reader = server.register("polyglot", language="es")
    seen = [shown(reader, form, header="de")]

    for code in ("fr", None):
        run(reader, "UpdateProfile", input={"preferredLanguage": code})
        seen.append(shown(reader, form, header="de"))

    assert seen == ["es", "fr", "de"]


def test_readers_at_the_same_moment_each_get_their_own_language(server, form):
    readers = [partial(shown, server[None], form, header=code) for code in TRANSLATED * 2]

    assert tuple(at_once(readers)) == TRANSLATED * 2
