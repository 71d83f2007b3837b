"""Password hashes, computed off the event loop."""

import asyncio
import secrets
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.domain.inputs import NOT_TEXT

MIN_PASSWORD = 8
MAX_PASSWORD = 1024

_HASHER = PasswordHasher(time_cost=2, memory_cost=46 * 1024, parallelism=1)
# A burst of sign-ins queues here, instead of taking every core and 46 MiB each.
_THREADS = ThreadPoolExecutor(max_workers=1, thread_name_prefix="argon2")


def check_password(problems: Problems, password: str) -> None:
    if len(password) < MIN_PASSWORD:
        problems.add(UserErrorCode.INVALID, f"Use at least {MIN_PASSWORD} characters.")
    elif len(password) > MAX_PASSWORD:
        problems.add(UserErrorCode.TOO_LONG, f"Use at most {MAX_PASSWORD} characters.")
    elif NOT_TEXT.search(password):
        # The API takes no such text, so nobody could sign in with it.
        problems.add(UserErrorCode.INVALID, "This holds a character that cannot be used.")


def _normal(password: str) -> str:
    # Keyboards differ in how they compose an accented letter.
    return unicodedata.normalize("NFKC", password[: MAX_PASSWORD + 1])


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_urlsafe())


def _verify(password_hash: str | None, password: str) -> bool:
    try:
        return _HASHER.verify(password_hash or _decoy(), _normal(password))
    except VerificationError:
        return False


async def hash_password(password: str) -> str:
    loop = asyncio.get_running_loop()
    return await loop.run_in_executor(_THREADS, _HASHER.hash, _normal(password))


async def verify_password(password_hash: str | None, password: str) -> bool:
    """Takes as long without a hash, so that the time does not tell whether an account exists."""
    loop = asyncio.get_running_loop()
    return await loop.run_in_executor(_THREADS, _verify, password_hash, password)
