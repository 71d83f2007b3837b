"""Whatever stands in a Patient, it is either read or refused by element."""

from copy import deepcopy

from hypothesis import given, settings
from hypothesis import strategies as st

from cohortgate.web.fhir.capture_input import read_capture
from cohortgate.web.fhir.outcomes import Invalid
from tests.fhir.steps import KIND, parameters
from tests.harness.partner import SYSTEM, patient

PERIOD = {"period": {"end": "2999"}}
PATIENT = patient(
    "1",
    name=[{"use": "official", "family": "A", "given": ["B"], "text": "B A"} | PERIOD],
    telecom=[{"system": "email", "value": "a@example.org", "rank": 1} | PERIOD],
    communication=[{"language": {"coding": [{"code": "es"}]}, "preferred": True}],
    gender="other",
    birthDate="1980",
    deceasedBoolean=False,
)
ODD = [None, True, 0, 1.5, float("nan"), "", " ", "1", "{}", "[]", "\0", [], [None], [[]], {}, [{}]]


def paths(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from paths(value[key], (*path, key))


@settings(max_examples=500)
@given(st.sampled_from(list(paths(PATIENT))), st.sampled_from(ODD))
def test_an_odd_value_is_read_as_text_or_refused_by_element(path, value):
    resource = parent = deepcopy(PATIENT)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value

    try:
        body = parameters({"name": "patient", "resource": resource}, KIND)
        read = read_capture(body, SYSTEM).input.patient
    except Invalid as error:
        assert error.faults[0].expression.startswith("Parameters.parameter[0].resource")
    else:
        texts = (read.family_name, read.birth_date, read.language, *read.given_names)
        assert all(isinstance(text, str | None) for text in texts)
        assert all(type(point.rank) in (int, type(None)) for point in read.telecom or ())
