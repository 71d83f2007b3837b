"""The tokens in mailed links. Only their hashes are stored."""

import hashlib
import secrets
from uuid import UUID

from cohortgate.db.tables import email_tokens, password_tokens
from cohortgate.domain.context import Context


def new_token() -> str:
    return secrets.token_hex(24)


def token_sha256(token: str) -> bytes:
    return hashlib.sha256(token.strip().encode()).digest()


def link_with(context: Context, front_end: str | None, built_in: str, token: str) -> str:
    page = front_end or context.settings.link(f"{built_in}?token=")
    return page.replace("{token}", token) if "{token}" in page else page + token


async def void_links(context: Context, user_id: UUID) -> None:
    """Ends the links that would set the account's password or its e-mail address."""
    await context.db.run(password_tokens.delete().where(password_tokens.c.user_id == user_id))
    await void_email_change(context, user_id)


async def void_email_change(context: Context, user_id: UUID) -> None:
    await context.db.run(
        email_tokens.delete().where(
            email_tokens.c.user_id == user_id, email_tokens.c.is_for_account
        )
    )
