from contextlib import ExitStack

import pytest

from tests.cli.running import Started


@pytest.fixture
def start(tmp_path_factory):
    """Starts commands, which are stopped when the test ends."""
    with ExitStack() as stack:

        def start(*arguments, **settings):
            started = Started(tmp_path_factory.mktemp("command"), *arguments, **settings)
            stack.callback(started.stop)
            return started

        yield start


@pytest.fixture
def database(postgres):
    """Makes databases: `database("tables")` is the URL of a new one."""
    with ExitStack() as stack:

        def create(contents):
            url = postgres.create(contents)
            stack.callback(postgres.drop, url)
            return url

        yield create
