import pytest

from tests.access.case import all_cases
from tests.access.matrix import check

READS = [case for case in all_cases() if not case.is_mutation]


@pytest.mark.parametrize("case", READS, ids=lambda case: case.coordinate)
def test_each_caller_reads_what_the_case_says(request, case):
    check(request.getfixturevalue("world" if case.given else "shared_world"), case)
