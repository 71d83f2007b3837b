import pytest

from tests.access.case import all_cases
from tests.access.matrix import check

WRITES = [case for case in all_cases() if case.is_mutation]


@pytest.mark.parametrize("case", WRITES, ids=lambda case: case.coordinate)
def test_only_the_callers_whom_the_case_names_change_anything(world, case):
    check(world, case)
