"""Each greedy caller: how many connections they have, and what they send on each without pause."""

from itertools import count

import graphql

from benchmarks.compare.workloads import WORKLOADS
from benchmarks.fair_share.connection import body
from tests.harness.postgres import sql
from tests.importing.files import dictionary, field

_IMPORT = """mutation ($content: String) {
  surveyImport(content: $content, name: "Large") { userErrors { code } }
}"""
_REGISTER = """mutation ($answers: [AnswerInput!]!) {
  participantRegister(input: {username: "", email: "", password: "", answers: $answers}) { token }
}"""
_MAKE_ADMIN = "INSERT INTO privileges (user_id, scope, role) VALUES ($1, 'system', 'admin')"
_EARLIER_VALUES = """
INSERT INTO answers (response_id, item_id, repetition, value, language, answered_at, superseded_at)
SELECT response_id, item_id, repetition, value, language, answered_at, answered_at
FROM answers JOIN responses ON responses.id = response_id, generate_series(1, $2::int / 40)
WHERE user_id = $1
"""


def request_of(name, caller):
    workload = WORKLOADS[name]
    return body(workload.ours, **workload.variables(caller)), caller.token


def _sending(*request):
    return lambda connection: connection.outcome(*request)


def _downloading(query, caller):
    return lambda connection: connection.download(body(query), caller.token)


def _new_documents(fields):
    """No two are the same, so none is found in the cache."""
    numbers, selection = count(), " sites { totalCount }" * fields
    return lambda connection: connection.outcome(body(f"query Q{next(numbers)} {{{selection}}}"))


def greedy_callers(url, callers, answers):
    admin, saver, person = (callers[kind][0] for kind in ("support", "submitters", "participants"))
    sql(url, _MAKE_ADMIN, admin.id)
    sql(url, _EARLIER_VALUES, person.id, answers)
    sql(url, "ANALYZE answers")
    fields = (
        field(f"q{n}", "radio", choices="1, Never | 2, At times | 3, Often") for n in range(5_000)
    )
    export = f'{{ responsesExport(surveyId: "{person.survey_id}") {{ url }} }}'
    return {
        "60 saves at once": (60, _sending(*request_of("submit", saver))),
        "a script, 32 at once": (32, _sending(*request_of("directory", admin))),
        "an import of 5,000 fields": (
            1,
            _sending(body(_IMPORT, content=dictionary(*fields)), admin.token),
        ),
        "8 exports at once": (8, _downloading(export, callers["researchers"][0])),
        f"own copy of {answers:,} answers": (1, _downloading("{ myDataExport { url } }", person)),
        "anonymous: refused fields": (16, _sending(body("{ users { totalCount } }"))),
        "anonymous: 600 kB": (4, _sending(body(_REGISTER, answers=[{}] * 199_000))),
        "anonymous: most variables": (4, _sending(body(_REGISTER, answers=[{}] * 4_999))),
        "anonymous: new documents": (4, _new_documents(2_400)),
        "anonymous: introspection": (4, _sending(body(graphql.get_introspection_query()))),
    }
