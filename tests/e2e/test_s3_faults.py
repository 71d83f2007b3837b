"""An S3 server that is down, hangs, stops in a file or has lost it."""

import httpx
import obstore
import pytest
from obstore.store import S3Store

from tests.accounts.steps import at_once
from tests.documents.handing_in import PDF, link_to, send_file, upload
from tests.e2e.test_s3 import bucket, s3  # noqa: F401
from tests.faults.relay import Relay
from tests.faults.watched import Watched

LARGE = PDF + bytes(3_000_000)


@pytest.fixture
def relay(s3, monkeypatch):  # noqa: F811
    with Relay(("127.0.0.1", s3.base_url.port)) as relay:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{relay.port}")
        yield relay


@pytest.fixture
def server(postgres, tmp_path, relay, bucket):  # noqa: F811
    url = postgres.create("demo")
    settings = {"files_url": f"s3://{bucket}", "file_store_timeout_seconds": 2, "pool_size": 2}
    with Watched(
        url, tmp_path, withdrawal_log_url=(tmp_path / "log").as_uri(), **settings
    ) as server:
        yield server
    postgres.drop(url)


def test_each_failure_is_a_clean_error_and_the_store_serves_again(server, relay, s3, bucket):  # noqa: F811
    member, http = (server["north-member"], server.user_id("north-member")), server[None].http
    document = upload(*member, LARGE)
    link = link_to(*member, document)

    for fail in (relay.go_down, relay.go_silent):
        fail()
        with server.unchanged():
            sent, fetched = at_once([lambda: send_file(*member), lambda: http.get(link)])
        assert (sent.codes, fetched.status_code) == (["UNAVAILABLE"], 503)
        relay.come_back()
        assert http.get(link).content == LARGE

    relay.go_silent_after(len(LARGE) // 2)
    with pytest.raises(httpx.RemoteProtocolError, match="complete message body"):
        http.get(link)
    relay.come_back()

    obstore.delete(S3Store(bucket, endpoint=str(s3.base_url)), document["filename"])
    lost = http.get(link)
    assert (lost.status_code, "is missing" in lost.text) == (503, True)

    assert http.get(link_to(*member, upload(*member))).content == PDF
    server.assert_nothing_leaked()
