"""One key per purpose, all derived from the registry's secret key."""

import base64
import hmac

from cryptography.fernet import Fernet


class Keys:
    def __init__(self, secret_key: str) -> None:
        def derive(purpose: str) -> bytes:
            return hmac.digest(secret_key.encode(), purpose.encode(), "sha256")

        self.sign_in = derive("sign-in")
        self.audit = derive("audit")
        self._fingerprint = derive("fingerprint")
        self._fernet = Fernet(base64.urlsafe_b64encode(derive("encryption")))

    def fingerprint(self, text: str) -> bytes:
        """A hash to compare by. It is keyed, so that a short text cannot be guessed from it."""
        return hmac.digest(self._fingerprint, text.encode(), "sha256")

    def encrypt(self, plain: bytes) -> bytes:
        return self._fernet.encrypt(plain)

    def decrypt(self, encrypted: bytes) -> bytes:
        return self._fernet.decrypt(encrypted)
