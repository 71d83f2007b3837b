from itertools import count

import pytest

from tests.surveys.building import create_survey, open_registry, sleep_items

_numbers = count(1)


@pytest.fixture(scope="module")
def server(launch_for_module):
    return open_registry(launch_for_module)


@pytest.fixture(scope="module")
def document(server):
    """The text of the informed consent, which has a Spanish translation."""
    admin, kind = server["admin"], {"name": "study", "title": "Study", "isInformedConsent": True}
    made = admin.mutate("consentTypeCreate", "consentType { id }", input=kind)["consentType"]
    text = {"consentTypeId": made["id"], "content": "I take part."}
    payload = admin.mutate("consentDocumentCreate", "consentDocument { id }", input=text)
    document_id = payload["consentDocument"]["id"]
    admin.mutate("consentDocumentTranslate", id=document_id, language="es", content="Participo.")
    return text | {"id": document_id}


@pytest.fixture
def profile_survey(server, document):
    return create_survey(server["admin"], *sleep_items(), isProfile=True)


@pytest.fixture
def name():
    """A username that nobody has yet."""
    return f"person{next(_numbers)}"
