"""Two `cohortgate serve` processes with no data folder, on one database and one bucket."""

import signal

from tests.backup.test_withdrawal_log import states
from tests.cli.calling import printed_by
from tests.cli.conftest import database  # noqa: F401
from tests.cli.served import serving
from tests.documents.handing_in import PDF, link_to, upload
from tests.e2e.test_s3 import bucket, objects_in, s3  # noqa: F401
from tests.harness.postgres import SECRET_KEY
from tests.story.steps import run
from tests.webhooks.hook import set_flag

PUBLIC_URL = "https://registry.example.org"


def test_a_file_outlives_the_server_that_took_it(postgres, tmp_path_factory, bucket):  # noqa: F811
    settings = {"public_url": PUBLIC_URL, "files_url": f"s3://{bucket}"}
    with serving(postgres, tmp_path_factory, 2, **settings) as (one, other):
        member, user_id = one["north-member"], one.user_id("north-member")
        document = upload(member, user_id)
        link = link_to(member, user_id, document).removeprefix(PUBLIC_URL)
        assert one.stop() == 0

        assert other[None].http.get(link).content == PDF

        assert len(objects_in(bucket)) == 1
        run(other["north-member"], "DeleteDocument", userId=user_id, documentId=document["id"])
        other.finish_jobs()
        assert objects_in(bucket) == {}


def test_what_each_server_acknowledged_outlives_both_and_their_database(
    postgres,
    database,  # noqa: F811
    tmp_path_factory,
    bucket,  # noqa: F811
):
    archive, names = tmp_path_factory.mktemp("saved") / "a.zip", ("participant", "participant2")
    with serving(postgres, tmp_path_factory, 2, files_url=f"s3://{bucket}") as servers:
        place = {
            "database_url": servers[0].database_url,
            "files_url": f"s3://{bucket}",
            "secret_key": SECRET_KEY,
        }
        printed_by("backup", archive, **place)
        for server, username in zip(servers, names, strict=True):
            set_flag(server[username], False)
            server.command.stop(signal.SIGKILL)

    url = database("nothing")
    printed = printed_by("restore", archive, database_url=url, secret_key=SECRET_KEY)

    assert printed.endswith(f"in s3://{bucket}/withdrawals: 2.\n")
    assert [states(url, username) for username in names] == [["withdrawn"]] * 2
