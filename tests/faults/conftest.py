from contextlib import contextmanager

import pytest

from tests.faults.watched import Watched


@pytest.fixture(scope="session")
def serve(postgres, tmp_path_factory):
    """`with serve(pool_size=2) as server` runs `cohortgate serve` on a copy of the demo's data."""

    @contextmanager
    def serving(**settings):
        url = postgres.create("demo")
        try:
            with Watched(url, tmp_path_factory.mktemp("data"), **settings) as server:
                yield server
        finally:
            postgres.drop(url)

    return serving
