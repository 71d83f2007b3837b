from tests.accounts.steps import last_mail, seen_as, token_in
from tests.directory.staff import NAMES, hire, mailed_token, mails_to
from tests.story.steps import run


def _sign_in_and_out(demo):
    stranger = demo[None]
    run(stranger, "RequestPasswordReset", email="support@example.org")
    run(stranger, "ResetPassword", token=token_in(last_mail(demo)), password="a fresh start")
    token = run(stranger, "SignIn", username="support", password="a fresh start")["token"]
    support = demo.client(token)
    assert run(support, "Viewer")["email"] == "support@example.org"
    run(support, "SignOut")
    assert seen_as(support) == 401


def _change_an_account(demo):
    admin, member = demo["admin"], hire(demo)
    run(admin, "SendAccessMail", userId=member.id)
    assert len(mails_to(demo, member.email)) == 2
    run(demo[None], "ResetPassword", token=mailed_token(demo, member.email), password="a first try")
    client = demo.client(
        run(demo[None], "SignIn", username=member.email, password="a first try")["token"]
    )
    run(
        client,
        "UpdatePassword",
        userId=member.id,
        currentPassword="a first try",
        newPassword="a fresh start",
    )
    renamed = run(client, "UpdateUser", userId=member.id, input=NAMES | {"firstName": "Nel"})
    assert renamed["fullName"] == "Nel Example"
    moved = {"email": "moved@example.org", "currentPassword": "a fresh start"}
    run(client, "UpdateEmail", userId=member.id, **moved)
    run(demo[None], "ValidateEmail", token=mailed_token(demo, "moved@example.org"))
    assert run(client, "Viewer")["email"] == "moved@example.org"


def run_all(demo):
    _sign_in_and_out(demo)
    _change_an_account(demo)
    run(demo.register("newcomer", confirmed=False), "SendValidationMail")
