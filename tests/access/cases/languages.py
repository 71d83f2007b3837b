from tests.access.case import mutation, query
from tests.access.cast import ADMIN, ANYONE

CASES = [
    query("languages { nodes { name } }", ANYONE, "Dutch"),
    query('language(code: "nl") { name }', ANYONE, "Dutch"),
    mutation('languageCreate(input: {code: "sv", name: "Swedish", nativeName: "Svenska"})', ADMIN),
    mutation('languageUpdate(code: "nl", name: "Flemish")', ADMIN),
    mutation('languageDelete(code: "nl")', ADMIN),
]
