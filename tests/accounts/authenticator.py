"""An authenticator app, and what its owner does with it."""

import time

import pyotp

from tests.harness.postgres import PASSWORD


class App:
    def __init__(self, client):
        self.uri = client.mutate("secondFactorStart", "uri", currentPassword=PASSWORD)["uri"]
        self.totp, self._started = pyotp.parse_uri(self.uri), time.time()
        self.recovery_codes = []

    def code(self, steps=1):
        """Counted from the set-up. 0 and 1 are right for the 30 s after it, at the least."""
        return self.totp.at(self._started, counter_offset=steps)

    def wrong_code(self):
        near = {self.code(steps) for steps in range(-1, 5)}
        return next(code for digit in "0123456" if (code := digit * 6) not in near)


def turn_on(client):
    app = App(client)
    done = client.mutate("secondFactorConfirm", "recoveryCodes", code=app.code(0))
    app.recovery_codes = done["recoveryCodes"]
    return app
