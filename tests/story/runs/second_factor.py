import pyotp

from tests.harness.postgres import PASSWORD
from tests.story.steps import run


def _turn_on(client):
    app = pyotp.parse_uri(run(client, "StartSecondFactor", currentPassword=PASSWORD))
    return run(client, "ConfirmSecondFactor", code=app.now())


def run_all(demo):
    client, own = demo.register("careful"), {"currentPassword": PASSWORD}
    codes = run(client, "ReplaceRecoveryCodes", code=_turn_on(client)[0], **own)
    assert run(demo[None], "SignInWithCode", username="careful", password=PASSWORD, code=codes[0])
    assert run(client, "MySecondFactor")["secondFactor"]["recoveryCodesLeft"] == 9
    run(client, "DisableSecondFactor", code=codes[1], **own)
    _turn_on(client)
    run(demo["admin"], "ResetSecondFactor", userId=demo.user_id("careful"))
