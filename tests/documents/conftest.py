import pytest


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(max_upload_bytes=600_000, max_body_bytes=50_000)


@pytest.fixture(scope="module")
def member(server):
    return server["north-member"]


@pytest.fixture(scope="module")
def member_id(server):
    return server.user_id("north-member")
