import pytest

pytest.register_assert_rewrite("tests.doctor.visiting")

from tests.cli.conftest import database  # noqa: E402, F401
