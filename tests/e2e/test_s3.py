"""The file store, against moto's S3 server on loopback."""

import os
import random
from uuid import uuid4

import httpx
import obstore
import pytest
from moto.server import ThreadedMotoServer
from obstore.store import S3Store

from tests.documents.handing_in import PDF, link_to, send_file, stored_files, upload
from tests.story.steps import run

PREFIX = "registry/files"


@pytest.fixture
def s3(monkeypatch):
    """With a key and an endpoint given, the client looks for neither anywhere else."""
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    moto = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    moto.start()
    endpoint = f"http://127.0.0.1:{moto.get_host_and_port()[1]}"
    for name, value in {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ALLOW_HTTP": "true",
        "AWS_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": "for-tests",
        "AWS_SECRET_ACCESS_KEY": "for-tests",
    }.items():
        monkeypatch.setenv(name, value)
    with httpx.Client(base_url=endpoint, trust_env=False) as client:
        yield client
    moto.stop()


@pytest.fixture
def bucket(s3):
    name = uuid4().hex
    s3.put(f"/{name}").raise_for_status()
    return name


@pytest.fixture
def server(launch, bucket, tmp_path):
    # A bucket that holds the withdrawal log could not be deleted.
    return launch(files_url=f"s3://{bucket}/{PREFIX}", withdrawal_log_url=tmp_path.as_uri())


def objects_in(bucket):
    """But for the withdrawal log's."""
    found = obstore.list(S3Store(bucket)).collect()
    return {each["path"]: each["size"] for each in found if "withdrawals/" not in each["path"]}


def test_a_document_goes_to_the_bucket_comes_back_and_is_deleted(server, s3, bucket):
    member, user_id = server["north-member"], server.user_id("north-member")
    content = PDF + random.Random(1).randbytes(6_000_000)

    document = upload(member, user_id, content, "../elsewhere.pdf")

    key = f"{PREFIX}/{document['filename']}"
    assert objects_in(bucket) == {key: len(content)}
    assert stored_files(server) == set()
    assert s3.get(f"/{bucket}/{key}").status_code == 403
    response = server[None].http.get(link_to(member, user_id, document))
    assert response.content == content
    assert response.headers["content-disposition"].startswith("attachment;")

    run(member, "DeleteDocument", userId=user_id, documentId=document["id"])
    server.finish_jobs()
    assert objects_in(bucket) == {}


def test_a_refused_file_never_reaches_the_bucket(server, bucket):
    member, user_id = server["north-member"], server.user_id("north-member")

    with server.unchanged():
        reply = send_file(member, user_id, b"<html>")

    assert reply.data["userDocumentUpload"]["userErrors"][0]["path"] == ["file"]
    assert objects_in(bucket) == {}


def test_without_its_bucket_the_store_is_unavailable_until_that_is_back(server, s3, bucket):
    member, user_id = server["north-member"], server.user_id("north-member")
    document = upload(member, user_id)
    obstore.delete(S3Store(bucket), list(objects_in(bucket)))
    s3.delete(f"/{bucket}").raise_for_status()

    with server.unchanged():
        assert send_file(member, user_id).codes == ["UNAVAILABLE"]
        assert member.http.get(link_to(member, user_id, document)).status_code == 503

    s3.put(f"/{bucket}").raise_for_status()
    assert member.http.get(link_to(member, user_id, upload(member, user_id))).content == PDF
