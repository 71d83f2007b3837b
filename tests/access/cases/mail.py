from tests.access.case import mutation, query
from tests.access.cast import ADMIN

# No case sends mail while these settings are stored.
SET = """mailSettingsSet(input: {
  host: "localhost", sender: "desk@example.org", username: "desk", password: "postal secret"
})"""
TRANSLATE = 'mailTemplateTranslate(language: "nl", subject: "Wachtwoord", content: "Ga: $${link}")'

CASES = [
    query("mailSettings { sender }", ADMIN, "desk@example.org", given=SET),
    query("mailTemplates { kind }", ADMIN, "PASSWORD_RESET"),
    mutation(SET, ADMIN),
    mutation("mailSettingsDelete", ADMIN, given=SET),
    mutation(TRANSLATE, ADMIN),
]
