"""An OpenID Connect provider on loopback: discovery, a key set, and signed tokens."""

import time
from uuid import uuid4

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from tests.harness.loopback import Service

AUDIENCE = "https://registry.example.org/api"
_REALM = "/realms/registry"


class Key:
    def __init__(self, algorithm="ES256", rsa_bits=2048):
        self.id, self.algorithm = uuid4().hex, algorithm
        if algorithm == "ES256":
            self.private = ec.generate_private_key(ec.SECP256R1())
        elif algorithm == "EdDSA":
            self.private = ed25519.Ed25519PrivateKey.generate()
        else:
            self.private = rsa.generate_private_key(65_537, rsa_bits)
        public = jwt.get_algorithm_by_name(algorithm).to_jwk(self.private.public_key(), True)
        self.jwk = public | {"kid": self.id, "use": "sig", "alg": algorithm}


class IdentityProvider(Service):
    """It lists `keys`, and signs with the first. `documents` replaces the answer at a path."""

    DISCOVERY = f"{_REALM}/.well-known/openid-configuration"
    KEY_SET = f"{_REALM}/certs"

    def __init__(self):
        super().__init__()
        self.issuer = self.url + _REALM
        self.keys, self.documents = [Key()], {}

    def setting(self, **members):
        """Its entry in `oidc_providers`."""
        return {"issuer": self.issuer, "audience": AUDIENCE} | members

    def claims(self, subject=None, **claims):
        """For a new person, unless `subject` is given. A claim that is None is left out."""
        now = int(time.time())
        usual = {"iss": self.issuer, "aud": AUDIENCE, "iat": now, "exp": now + 3600}
        usual["sub"] = uuid4().hex if subject is None else subject
        return {name: value for name, value in (usual | claims).items() if value is not None}

    def token(self, subject=None, *, key=None, header=None, **claims):
        key = key or self.keys[0]
        header = {"kid": key.id} if header is None else header
        return jwt.encode(self.claims(subject, **claims), key.private, key.algorithm, header)

    def answer(self, request):
        served = {
            self.DISCOVERY: (200, {"issuer": self.issuer, "jwks_uri": self.url + self.KEY_SET}),
            self.KEY_SET: (200, {"keys": [key.jwk for key in self.keys]}),
        }
        return (served | self.documents).get(request.path, (404, {}))
