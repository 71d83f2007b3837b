from tests.accounts.steps import last_mail, seen_as, token_in
from tests.story.steps import run


def run_all(demo):
    stranger = demo[None]
    run(stranger, "RequestPasswordReset", email="support@example.org")
    run(stranger, "ResetPassword", token=token_in(last_mail(demo)), password="a fresh start")
    token = run(stranger, "SignIn", username="support", password="a fresh start")["token"]
    support = demo.client(token)
    assert run(support, "Viewer")["email"] == "support@example.org"
    run(support, "SignOut")
    assert seen_as(support) == 401
