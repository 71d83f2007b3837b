"""What is shared by the three kinds of bearer token."""

from collections.abc import Iterator
from contextlib import contextmanager

import jwt

from cohortgate.core.errors import BadToken, Reason


@contextmanager
def translating_token_errors() -> Iterator[None]:
    """PyJWT's own messages can quote the token."""
    try:
        yield
    except jwt.ExpiredSignatureError:
        raise BadToken(Reason.TOKEN_EXPIRED, "The token has expired.") from None
    except jwt.InvalidAudienceError:
        raise BadToken(Reason.INVALID_AUDIENCE, "The token is for another audience.") from None
    except jwt.MissingRequiredClaimError as error:
        reason = Reason.INVALID_AUDIENCE if error.claim == "aud" else Reason.INVALID_HEADER
        raise BadToken(reason, f"The token has no {error.claim} claim.") from None
    except (
        jwt.InvalidSignatureError,
        jwt.InvalidAlgorithmError,
        jwt.InvalidIssuerError,
        jwt.InvalidKeyError,
    ):
        raise BadToken(Reason.INVALID_SIGNATURE, "The token's signature is not valid.") from None
    except (jwt.PyJWTError, UnicodeError, RecursionError):
        raise BadToken(Reason.INVALID_HEADER, "The token is not a valid JWT.") from None
