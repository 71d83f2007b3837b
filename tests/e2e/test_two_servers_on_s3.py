"""Two `cohortgate serve` processes with no data folder, on one database and one bucket."""

from tests.cli.served import serving
from tests.documents.handing_in import PDF, link_to, upload
from tests.e2e.test_s3 import bucket, objects_in, s3  # noqa: F401
from tests.story.steps import run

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
