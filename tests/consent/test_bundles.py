from tests.consent.forms import UNKNOWN, add_form, add_version, history, new_name, refused, sign
from tests.story.steps import column, run

EVERYTHING = """{ consentBundles { nodes {
  consentTypes { title currentDocument { content } }
  documents { consentType { name } myConsent { content events { nodes { type } } } }
} } }"""


def add_bundle(server, *forms):
    kinds = [form.type_id for form in forms]
    return run(server["admin"], "CreateConsentBundle", name=new_name(), consentTypeIds=kinds)


def contents(server, bundle, **options):
    found = run(server[None], "ConsentBundle", name=bundle["name"].upper(), **options)
    return column(found["documents"], "content")


def test_a_bundle_shows_the_current_documents_in_its_own_order(server):
    first, second = add_form(server, "One.", it="Uno."), add_form(server, "Two.")
    unwritten = add_form(server, None)
    bundle, other = add_bundle(server, second, unwritten, first), add_bundle(server, first, second)
    assert contents(server, bundle) == ["Two.", "One."]

    add_version(server, second.type_id, "Two again.")
    add_version(server, unwritten.type_id, "Three.")

    assert contents(server, bundle, language="it") == ["Two again.", "Three.", "Uno."]
    assert contents(server, other) == ["One.", "Two again."]


def test_a_deleted_type_leaves_its_bundles(server):
    kept, dropped = add_form(server, "Kept."), add_form(server)
    bundle = add_bundle(server, dropped, kept)

    run(server["admin"], "DeleteConsentType", id=dropped.type_id)

    assert contents(server, bundle) == ["Kept."]
    listed = run(server[None], "ConsentBundles")["nodes"]
    assert bundle | {"consentTypes": [{"name": kept.name}]} in listed


def test_every_problem_of_a_new_bundle_is_reported_at_once(server):
    def problems(name, kinds):
        return refused(server, "consentBundleCreate", input={"name": name, "consentTypeIds": kinds})

    form = add_form(server)
    taken = add_bundle(server, form)["name"].upper()

    assert problems(taken, [form.type_id, UNKNOWN, form.type_id]) == [
        "DUPLICATE input.consentTypeIds.2",
        "NOT_FOUND input.consentTypeIds.1",
        "TAKEN input.name",
    ]
    assert problems("", []) == ["REQUIRED input.consentTypeIds", "REQUIRED input.name"]
    assert problems("long", [UNKNOWN] * 101) == ["TOO_LONG input.consentTypeIds"]


def test_deleting_a_bundle_keeps_its_types_and_signatures(server, signer):
    form = add_form(server)
    bundle = add_bundle(server, form)
    sign(signer, form.id)

    run(server["admin"], "DeleteConsentBundle", id=bundle["id"])

    assert run(signer, "ConsentBundle", id=bundle["id"]) is None
    assert run(signer, "ConsentType", id=form.type_id)["currentDocument"]["id"] == form.id
    assert history(signer) == [(1, "ACTIVE", "SIGNED")]
    assert refused(server, "consentBundleDelete", id=bundle["id"]) == ["NOT_FOUND id"]


def test_a_stranger_gets_the_texts_and_is_refused_the_signatures(server, signer):
    form = add_form(server, "Open to all.")
    sign(signer, form.id)
    query = (
        "query ($id: UUID) { consentBundle(id: $id) { documents { content myConsent { id } } } }"
    )

    reply = server[None].send(query, {"id": add_bundle(server, form)["id"]})

    assert reply.codes == ["UNAUTHENTICATED"]
    assert reply.data["consentBundle"]["documents"] == [
        {"content": "Open to all.", "myConsent": None}
    ]


def test_more_bundles_and_signatures_take_no_more_statements(server, signer):
    def statements_after_adding(count):
        forms = [add_form(server) for _ in range(count)]
        for _ in range(count):
            add_bundle(server, *forms)
        sign(signer, *(form.id for form in forms))
        with server.statements() as seen:
            signer.query(EVERYTHING)
        return len(seen)

    assert statements_after_adding(1) == statements_after_adding(4)
