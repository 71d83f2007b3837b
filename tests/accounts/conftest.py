from uuid import uuid4

import pytest


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(cors_origins="https://app.example.org")


@pytest.fixture
def person(server):
    """The username of a participant whom no other test uses."""
    username = f"person-{uuid4().hex[:8]}"
    server.register(username)
    return username
