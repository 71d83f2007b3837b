import pytest

from tests.harness.postgres import PASSWORD

OFFER = "step=sign-in"


def test_a_patient_who_has_accepted_sets_up_a_sign_in_once(server, asked):
    assert OFFER in asked.press("accept").text

    after = asked.set_up_sign_in()

    assert "Your sign-in is set up" in after.text and OFFER not in after.text
    token = server[None].mutate("signIn", "token", username=asked.number, password=PASSWORD)[
        "token"
    ]
    own = server.client(token).query("{ viewer { consents { nodes { id } } } }")
    assert own["viewer"]["consents"]["nodes"] == [{"id": asked.id}]
    with server.unchanged():
        assert asked.set_up_sign_in(password="another password").status_code == 400


def test_they_are_then_written_to_at_their_own_address(asked):
    asked.press("accept")
    asked.set_up_sign_in(email="own@example.org")

    asked.operate("revoke")

    assert asked.last_mail()["to"] == "own@example.org"
    asked.ask()
    assert asked.last_mail()["to"] == "own@example.org"


@pytest.mark.parametrize(("answer", "days"), [(None, 0), ("decline", 0), ("accept", 1)])
def test_it_is_offered_only_for_a_day_after_accepting(server, asked, answer, days):
    if answer:
        asked.press(answer)
    asked.let_pass(days)

    with server.unchanged():
        assert OFFER not in asked.open().text
        assert "is set up" not in asked.open(step="signed-up").text
        assert asked.set_up_sign_in().status_code == 400


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        (
            {"username": "", "email": "", "password": ""},
            ["Use letters and digits", "address cannot be used", "or more for the password"],
        ),
        ({"username": "ADMIN"}, ["username is taken"]),
        ({"email": "Admin@example.org"}, ["already belongs to an account"]),
        ({"username": '"><i> x'}, ["Use letters and digits", 'value="&#34;&gt;&lt;i&gt; x"']),
    ],
)
def test_every_problem_is_told_beside_the_form(server, asked, typed, told):
    asked.press("accept")

    with server.unchanged():
        reply = asked.set_up_sign_in(**typed)

    assert reply.status_code == 400
    assert [words for words in [*told, 'name="password"'] if words not in reply.text] == []
    assert PASSWORD not in reply.text
