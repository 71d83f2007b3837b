import gc
import os
import tempfile
from contextlib import ExitStack, nullcontext
from pathlib import Path
from unittest import mock

import pytest
from argon2 import PasswordHasher
from hypothesis import settings

from cohortgate.db.embedded import embedded_database
from cohortgate.domain.accounts import hashing

pytest.register_assert_rewrite("tests.harness", "tests.audit.trail", "tests.directory.staff")

from tests.cli.forking import forking  # noqa: E402
from tests.harness.covered_writes import checking_covered_writes  # noqa: E402
from tests.harness.postgres import Postgres  # noqa: E402
from tests.harness.server import Server  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# To run the tests on a PostgreSQL server of your own. Its user must be a superuser.
OWN_SERVER = os.environ.get("COHORTGATE_TEST_DATABASE_URL")

# A developer's own settings must not lead a test to their registry.
for name in list(os.environ):
    if name.startswith("COHORTGATE_") and not name.startswith(
        ("COHORTGATE_SAMPLES", "COHORTGATE_TEST_")
    ):
        del os.environ[name]

_MEMORY = Path("/dev/shm")
_REAL_HASHER = hashing._HASHER


def _memory_can_hold_the_files():
    if not os.access(_MEMORY, os.W_OK):
        return False
    found = os.statvfs(_MEMORY)
    return found.f_bavail * found.f_frsize > 4 * 2**30 and not found.f_flag & os.ST_NOEXEC


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    # In memory an fsync is free, so PostgreSQL can keep the settings that `doctor` insists on.
    if config.option.basetemp is None and _memory_can_hold_the_files():
        folder = tempfile.TemporaryDirectory(prefix="pytest-", dir=_MEMORY)
        config.option.basetemp = folder.name
        config.add_cleanup(folder.cleanup)
    # As in `cohortgate serve`, so that the collector does not keep going through every module.
    gc.set_threshold(50_000, 5, 10)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their servers, so under `--dist loadgroup` they share a process."""
    for item in items:
        if not item.get_closest_marker("any_process"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}/{item.path.stem}"))


def pytest_collection_finish():
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _cheap_hashing():
    """Still argon2id. A hash names its own costs, so other processes verify these cheaply too."""
    cheap = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)
    with mock.patch.object(hashing, "_HASHER", cheap):
        yield


@pytest.fixture(scope="session", autouse=True)
def _forked_commands():
    with forking():
        yield


@pytest.fixture(scope="session", autouse=True)
def _covered_writes():
    with checking_covered_writes():
        yield


@pytest.fixture
def real_hashing(monkeypatch):
    """Passwords that are set during the test are hashed at the product's own costs."""
    monkeypatch.setattr(hashing, "_HASHER", _REAL_HASHER)


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("postgres")
    with nullcontext(OWN_SERVER) if OWN_SERVER else embedded_database(folder) as url:
        server = Postgres(url, in_memory=not OWN_SERVER and folder.is_relative_to(_MEMORY))
        yield server
        server.drop_templates()


def _launcher(postgres, tmp_path_factory):
    with ExitStack() as stack:

        def launch(contents="demo", *, database_url=None, data=None, **settings):
            if database_url is None:
                database_url = postgres.create(contents)
                stack.callback(postgres.drop, database_url)
            server = Server(database_url, data or tmp_path_factory.mktemp("data"), **settings)
            stack.callback(server.stop)
            return server

        yield launch


@pytest.fixture
def launch(postgres, tmp_path_factory):
    """Starts servers: `launch("tables", max_page_size=5)`. They stop when the test ends."""
    yield from _launcher(postgres, tmp_path_factory)


@pytest.fixture(scope="module")
def launch_for_module(postgres, tmp_path_factory):
    """The same, for a server that the tests of one file share."""
    yield from _launcher(postgres, tmp_path_factory)


@pytest.fixture
def demo(launch):
    """A server on a fresh copy of the demo's data."""
    return launch()


@pytest.fixture
def empty(launch):
    """A new registry that holds only the SYSTEM admin `admin`."""
    server = launch("tables")
    server.add_user("admin", "SYSTEM admin")
    return server
