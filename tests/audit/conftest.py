import pytest

pytest.register_assert_rewrite("tests.audit.trail")

from tests.audit.trail import Trail  # noqa: E402


@pytest.fixture
def trail(postgres):
    """The trail of a database that no server uses."""
    url = postgres.create("tables")
    yield Trail(url)
    postgres.drop(url)
