"""Authlib's side of the protocol.

Authlib is synchronous. So the client and the token in question are read before it runs, and what
it decides is stored afterwards.
"""

import hmac
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from authlib.oauth2.rfc6749 import AuthorizationServer, ClientMixin, OAuth2Request
from authlib.oauth2.rfc6749.errors import InvalidRequestError
from authlib.oauth2.rfc6749.grants import ClientCredentialsGrant
from authlib.oauth2.rfc6749.requests import BasicOAuth2Payload
from authlib.oauth2.rfc6750 import BearerTokenGenerator
from authlib.oauth2.rfc7009 import RevocationEndpoint

from cohortgate.access.enums import TOKEN_SCOPES
from cohortgate.db.rows import ClientRow
from cohortgate.domain.clients.accounts import secret_sha256

AUTH_METHODS = ["client_secret_basic", "client_secret_post"]
GRANT_TYPE = "client_credentials"


class Reply(NamedTuple):
    status: int
    body: dict[str, Any]
    headers: dict[str, str]


class _Client(ClientMixin):
    def __init__(self, row: ClientRow | None) -> None:
        self._row = row

    def check_client_secret(self, client_secret: str) -> bool:
        stored = self._row.secret_sha256 if self._row else b""
        return hmac.compare_digest(secret_sha256(client_secret), stored)

    def check_endpoint_auth_method(self, method: str, endpoint: str) -> bool:
        return method in AUTH_METHODS

    def check_grant_type(self, grant_type: str) -> bool:
        return grant_type == GRANT_TYPE

    def get_allowed_scope(self, scope: Any) -> Any:
        """All of its scopes by default. None, which is `invalid_scope`, if it asks for more."""
        held = self._row.scopes if self._row else []
        asked = sorted(set((scope or "").split())) or held
        return " ".join(asked) if set(asked) <= set(held) else None


@dataclass(frozen=True, slots=True)
class _Token:
    is_own: bool

    def check_client(self, _client: _Client) -> bool:
        return self.is_own


class _Request(OAuth2Request):
    def __init__(self, form: dict[str, str], headers: Mapping[str, str]) -> None:
        # Authlib would refuse the plain HTTP between the proxy and us.
        super().__init__("POST", "https://cohortgate.invalid/", headers=headers)
        self.payload = BasicOAuth2Payload(form)
        self._form = form

    @property
    def form(self) -> dict[str, str]:
        return self._form


class _Grant(ClientCredentialsGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = AUTH_METHODS


class _Revocation(RevocationEndpoint):
    CLIENT_AUTH_METHODS = AUTH_METHODS

    def __init__(self, token: _Token | None) -> None:
        super().__init__()
        self._token = token

    def check_params(self, request: OAuth2Request, client: Any) -> None:
        """Authlib would refuse an unknown `token_type_hint`, which RFC 7009 has us ignore."""
        if "token" not in request.form:
            raise InvalidRequestError("Give the token.")

    def query_token(self, token_string: str, token_type_hint: Any) -> Any:
        return self._token

    def revoke_token(self, token: Any, request: OAuth2Request) -> None:
        """The route does, once Authlib has agreed."""


class OAuthServer(AuthorizationServer):
    """For one request. An unknown client fails exactly as a wrong secret does."""

    def __init__(
        self, client: ClientRow | None, form: dict[str, str], headers: Mapping[str, str]
    ) -> None:
        super().__init__(scopes_supported=list(TOKEN_SCOPES))
        self._client = _Client(client)
        self._request = _Request(form, headers)

    def decide_token(self, lifetime: int) -> Reply:
        """On success, the reply has all but its `access_token`."""
        self.register_grant(_Grant)
        generator = BearerTokenGenerator(lambda **_: "", None, lambda *_: lifetime)
        self.register_token_generator("default", generator)
        reply: Any = self.create_token_response()
        return Reply(*reply)

    def decide_revocation(self, *, is_own_token: bool | None) -> Reply:
        """None is for a token that is not valid, which counts as revoked."""
        self.register_endpoint(_Revocation(None if is_own_token is None else _Token(is_own_token)))
        reply = self.create_endpoint_response(_Revocation.ENDPOINT_NAME)  # type: ignore[no-untyped-call]
        return Reply(*reply)

    def query_client(self, client_id: str) -> _Client:
        return self._client

    def create_oauth2_request(self, request: Any) -> OAuth2Request:
        return self._request

    def handle_response(self, status: int, body: Any, headers: Any) -> Any:
        return status, body, {name.lower(): value for name, value in headers}

    def save_token(self, token: Any, request: OAuth2Request) -> None:
        """The route does, once Authlib has agreed."""

    def send_signal(self, name: str, *args: Any, **kwargs: Any) -> None:
        """Nothing listens."""
