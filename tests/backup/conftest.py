from types import SimpleNamespace

import pytest

pytest.register_assert_rewrite("tests.backup.steps", "tests.cli.calling")

from tests.backup.steps import back_up, keep_key_in_folder  # noqa: E402
from tests.cli.conftest import database, start  # noqa: E402, F401
from tests.documents.handing_in import upload  # noqa: E402


def _save(server, tmp_path_factory):
    document = upload(server["north-member"], server.user_id("north-member"))
    keep_key_in_folder(server)
    (server.settings.data / "demo-passwords.json").write_text("{}")
    file = back_up(server, tmp_path_factory.mktemp("saved") / "registry.zip")
    return SimpleNamespace(server=server, file=file, filename=document["filename"])


@pytest.fixture(scope="module")
def saved(launch_for_module, tmp_path_factory):
    """The demo with a file, and an archive of it that holds the key."""
    return _save(launch_for_module(), tmp_path_factory)


@pytest.fixture
def just_saved(demo, tmp_path_factory):
    """The same, with a server that nothing has used since."""
    return _save(demo, tmp_path_factory)
