"""Exported QuestionnaireResponses are valid FHIR R4."""

from tests.e2e.fhir_validator import fhir_faults
from tests.exports.diary import add_participant, answer, answered_diary, save
from tests.exports.reading import Exports


def test_every_kind_of_answer_is_valid_in_a_whole_and_in_a_pseudonymous_copy(demo):
    diary = answered_diary(demo)
    save(demo, add_participant(demo), diary)
    odd = (
        answer("naps", boolValue=True),
        answer("drinks", choices=[]),
        answer("wakings", numberValue=2**40),
        answer("bedtime", timeValue="23:59:59.5"),
        answer("town", textValue=" two\nlines\t<b> "),
    )
    save(demo, add_participant(demo), diary, *odd)
    resources = {
        f"{caller} {number}": resource
        for caller in ("admin", "researcher")
        for number, resource in enumerate(Exports(demo, caller, diary).fhir())
    }
    broken = resources["admin 0"] | {"item": [{"answer": [{"valueDate": "soon"}]}]}

    assert len(resources) == 10
    assert list(faults := fhir_faults(resources | {"broken": broken})) == ["broken"], faults
