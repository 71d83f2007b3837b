"""Every case as every caller, with the execution plan and without it."""

import pytest

from tests.access.case import all_cases
from tests.access.matrix import check

pytestmark = pytest.mark.any_process


@pytest.fixture(scope="module")
def worlds(shared_world, open_world):
    return [shared_world, open_world(execution_plan=False)]


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.coordinate)
def test_each_caller_reads_and_changes_only_what_the_case_says(worlds, case):
    try:
        check(worlds, case)
    finally:
        if case.is_mutation or case.given:
            worlds[0].restore()
