from tests.fieldwork.interviewing import add_study, change_study, going_on, read, save, seed
from tests.responses.revisions import lifetimes_of, revisions_of
from tests.story.steps import run


def test_each_save_and_each_redaction_that_removes_something_is_a_revision(server):
    url, study = server.settings.direct_url, add_study(server, coreDemographicKeys=["knows"])
    first = save(server, wanted := seed(study, {"knows": 1, "wakes": "Often"}, inProgress=True))
    save(server, wanted)
    id = save(server, going_on(first, {"knows": 2, "wakes": "Often"}), by="admin")["id"]
    server.sql("UPDATE revisions SET reason = 'They said often' WHERE response_id = $1", id)
    response = server.sql("SELECT * FROM responses WHERE id = $1", id)

    for _ in range(2):
        run(server["volunteer"], "RedactInterview", id=id)

    assert revisions_of(url, id) == [
        (1, "volunteer", "interview", None),
        (2, "admin", "interview", None),
        (3, "volunteer", "redaction", None),
    ]
    assert lifetimes_of(url, id) == [("knows", 1, 2), ("knows", 2, None)]
    assert server.sql("SELECT * FROM responses WHERE id = $1", id) == response

    change_study(server, study, coreDemographicKeys=[])
    run(server["admin"], "RedactInterview", id=id)

    assert read(server, first)["responses"] == {}
    assert revisions_of(url, id)[3:] == [(4, "admin", "redaction", None)]
