"""A browser names a region, which the registry's languages mostly do not."""

import pytest

from tests.accounts.steps import ask_for_reset, last_mail
from tests.consent.forms import add_form, sign
from tests.responses.answering import NAPS, Form
from tests.surveys.building import create_survey, item, open_registry, refusal

PROFILE = "{ viewer { language profileResponse { answers { language } } } }"


@pytest.fixture(scope="module")
def server(launch_for_module):
    server = open_registry(launch_for_module)
    server.register("mira")
    argentine = {"code": "es-AR", "name": "Argentine Spanish", "nativeName": "Español argentino"}
    server["admin"].mutate("languageCreate", input=argentine)
    return server


@pytest.fixture(scope="module")
def form(server):
    return Form(server, "mira", create_survey(server["admin"], item("naps"), isProfile=True))


@pytest.mark.parametrize(
    ("stated", "recorded"), [("es-MX", "es"), ("es-AR-x-south", "es-ar"), (" FR_ca ", "fr")]
)
def test_an_answer_records_the_nearest_language(form, stated, recorded):
    form.save(NAPS, language=stated)

    assert form.answers("language") == [{"language": recorded}]


def test_an_account_and_its_profile_take_the_nearest_language(server, form):
    lucia = server.register("lucia", language="es-MX", answers=[NAPS])
    registered = lucia.query(PROFILE)["viewer"]

    wanted = {"preferredLanguage": "de-AT", "language": "fr-CA", "answers": [NAPS]}
    lucia.mutate("profileUpdate", input=wanted)

    assert [registered, lucia.query(PROFILE)["viewer"]] == [
        {"language": "es", "profileResponse": {"answers": [{"language": "es"}]}},
        {"language": "de", "profileResponse": {"answers": [{"language": "fr"}]}},
    ]


def test_a_signature_is_of_the_text_in_the_nearest_language(server):
    [consent] = sign(server["mira"], add_form(server, es="Acepto.").id, language="es-MX")

    assert (consent["language"], consent["content"]) == ("es", "Acepto.")


def test_a_reset_mail_comes_in_the_nearest_language(server):
    wording = {"subject": "Su contraseña", "content": "Abra ${link}"}
    server["admin"].mutate("mailTemplateTranslate", kind="PASSWORD_RESET", language="es", **wording)

    ask_for_reset(server, "mira", language="es-MX")

    assert last_mail(server)["subject"] == "Su contraseña"


def test_a_tag_that_is_unknown_in_every_form_is_refused(form):
    assert form.refused(NAPS, language="tr-CY") == ["NOT_FOUND input.language"]


def test_a_translation_names_its_language_exactly(server, form):
    mexican = {"id": form.survey["id"], "language": "es-MX", "name": "Sueño"}

    assert refusal(server, "admin", "surveyTranslate", **mexican) == ["NOT_FOUND language"]
