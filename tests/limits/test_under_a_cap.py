"""Each limit at its default, in a process with little memory. benchmarks/limits.py times them."""

import sys
from contextlib import ExitStack

import pytest

from cohortgate.core.settings.limits import Limits
from tests.limits.capped import CappedServer
from tests.limits.case import SERVED, all_cases, outcome_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The cap is set with prlimit.")

CASES = [case for case in all_cases() if case.in_suite]


@pytest.fixture(scope="module")
def server(postgres, tmp_path_factory):
    url = postgres.create("demo")
    server = CappedServer(url, tmp_path_factory.mktemp("capped"))
    yield server
    server.stop()
    postgres.drop(url)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_outcome_is_the_expected_one_and_the_server_goes_on(server, case):
    with server.after_case:
        assert outcome_of(case.prepare(server)()) == case.outcome

    assert server["participant"].query("{ viewer { username } }")["viewer"]
    assert server.started.logs("error") == []


@pytest.mark.parametrize("setting", sorted({x.outcome for x in CASES if x.is_just_over}))
def test_the_setting_that_a_refusal_names_lifts_it(launch, setting):
    default = Limits.model_fields[setting.lower()].default
    server = launch(**{setting.lower(): default + default // 10 + 1})

    for case in (x for x in CASES if x.is_just_over and x.outcome == setting):
        with ExitStack() as server.after_case:
            assert outcome_of(case.prepare(server)()) == SERVED, case.name


def test_every_limit_has_a_case_that_it_refuses():
    refusing = {name.upper() for name in Limits.model_fields}
    refusing -= {"DEFAULT_PAGE_SIZE", "ATTEMPT_WINDOW_MINUTES"}
    # These need several IP addresses, or a second factor: tests/accounts reaches each of them.
    refusing -= {"MAX_DISTRIBUTED_ATTEMPTS", "MAX_WRONG_CODES_PER_DAY"}
    refusing -= {"MAX_SIGN_INS_PER_ACCOUNT", "MAX_SIGN_INS_PER_ADDRESS"}

    assert refusing - {case.outcome for case in CASES} == set()
