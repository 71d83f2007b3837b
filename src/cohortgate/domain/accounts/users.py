"""Creates, changes and finds the user's own row."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode, not_found, unauthenticated
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.rows import UserRow, VersionedUserRow
from cohortgate.db.tables import CLOCK, DEFINITIONS_VERSION, USER_COLUMNS, users
from cohortgate.domain.accounts.enums import AccountStatus, Privacy
from cohortgate.domain.accounts.void_consent_links import void_consent_links
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_text, clean_optional_line, fold_accents, fold_case
from cohortgate.domain.languages.catalog import known_language
from cohortgate.domain.loaders import row_loader
from cohortgate.domain.mail.addresses import clean_email, stored_form
from cohortgate.integrations.mail import can_send_mail

MAX_USERNAME = 64
# An index entry holds 2,700 bytes, and a character takes up to four.
_MAX_FOLDED = 650
_MAX_SEARCH_WORDS = 10
_MAX_SEARCH = 200

UserId = Annotated[UUID, "The user's id."]

_USERS = sa.select(*USER_COLUMNS)
_LOCK = HotRead(
    _USERS.add_columns(DEFINITIONS_VERSION)
    .where(users.c.id == sa.bindparam("id"), users.c.erased_at.is_(None))
    .with_for_update(key_share=True)
)
_rivals = users.alias("rivals")
_IS_CONTESTED = (
    sa.exists()
    .where(_rivals.c.email_folded == users.c.email_folded, _rivals.c.id != users.c.id)
    .correlate_except(_rivals)
)

users_by_id = row_loader(_USERS, users.c.id, UserRow)


@dataclass(frozen=True, kw_only=True)
class Details:
    username: str | None = None
    email: str | None = None
    title: str | None = None
    first_name: str | None = None
    middle_name: str | None = None
    last_name: str | None = None
    language: str | None = None
    privacy: str | None = None


def details_of(source: object) -> Details:
    """The details in a user's row, or in an input with members of the same names."""
    return Details(**{name: getattr(source, name, None) for name in Details.__annotations__})


def holds_email(email: str) -> sa.ColumnElement[bool]:
    """Matches the one account that has the address confirmed."""
    return (users.c.email_folded == fold_case(stored_form(email))) & ~users.c.email_is_unconfirmed


def has_usable_email(context: Context) -> sa.ColumnElement[bool]:
    """Whether the address serves a sign-in or a reset. It does for one account at most."""
    if context.settings.require_confirmed_email:
        return ~users.c.email_is_unconfirmed
    return ~users.c.email_is_unconfirmed | ~_IS_CONTESTED


def named(context: Context, name: str) -> sa.ColumnElement[bool]:
    """Matches a username or an e-mail address. Only the latter can hold `@`."""
    if "@" in (folded := fold_case(stored_form(name))):
        return (users.c.email_folded == folded) & has_usable_email(context)
    return users.c.username_folded == folded


async def viewer(context: Context) -> UserRow | None:
    return context.principal.user


async def find_user(context: Context, name: str) -> UserRow | None:
    return await context.db.first(_USERS.where(named(context, name)), UserRow)


async def lock_user(context: Context, user_id: UUID) -> VersionedUserRow | None:
    """Makes the changes to one person's account, consents and answers run one after another.

    Somebody who is erased counts as missing, also for a request that was already waiting here.
    """
    user = await context.db.first(_LOCK, VersionedUserRow, id=user_id)
    if user is None and user_id == context.principal.id:
        raise unauthenticated()
    return user


async def lock_reached_user(context: Context, grant: Grant, user_id: UUID) -> UserRow:
    """The rule is checked under the lock, so that no grant to that user slips in between."""
    user = await lock_user(context, user_id)
    await grant.require(context.db, user_id, "user_id")
    if user is None:
        raise not_found("user", "user_id")
    return user


def full_name(user: UserRow) -> str:
    names = (user.first_name, user.middle_name, user.last_name)
    return " ".join(filter(None, names)) or user.username or ""


def holds_word(column: sa.ColumnElement[str], word: str) -> sa.ColumnElement[bool]:
    """With `contains`, a general plan would put the pattern together again for each row."""
    return column.like("%" + re.sub(r"[%_\\]", r"\\\g<0>", word) + "%")


def in_names(word: str) -> sa.ColumnElement[bool]:
    return holds_word(users.c.search_text, fold_accents(word))


def in_account_email(word: str) -> sa.ColumnElement[bool]:
    """Staff who look for somebody's address must not be led to an account that only claims it."""
    return holds_word(users.c.email_folded, word) & ~users.c.email_is_unconfirmed


def matching(
    problems: Problems,
    search: str | None,
    in_email: Callable[[str], sa.ColumnElement[bool]] = in_account_email,
) -> list[sa.ColumnElement[bool]]:
    """For each word, that it is in the names, or else where `in_email` looks."""
    words = fold_case(search or "").split()
    if len(words) > _MAX_SEARCH_WORDS or len(search or "") > _MAX_SEARCH:
        message = f"Give {_MAX_SEARCH_WORDS} words and {_MAX_SEARCH} characters at most."
        problems.at("search").add(UserErrorCode.TOO_LONG, message)
    problems.raise_any()
    return [in_names(word) | in_email(word) for word in words]


def _clean_username(problems: Problems, text: str) -> str:
    text = unicodedata.normalize("NFKC", text[: MAX_USERNAME * 4]).strip()
    if check_text(problems, text, MAX_USERNAME) and not all(
        letter in "._-+" or unicodedata.category(letter)[0] in "LMN" for letter in text
    ):
        problems.add(UserErrorCode.INVALID, "Use letters, digits, `.`, `_`, `-` and `+` only.")
    return text


async def _is_email_taken(context: Context, email: str, owner: UUID | None) -> bool:
    claims = sa.select(users.c.id, users.c.email_is_unconfirmed)
    found = await context.db.rows(claims.where(users.c.email_folded == fold_case(email)))
    if not found or any(each.id == owner for each in found):
        return False
    if not all(each.email_is_unconfirmed for each in found):
        return True
    # With no mail, no link can settle whose it is.
    return not await can_send_mail(context.db, context.settings)


async def check_names_free(
    context: Context, problems: Problems, details: Details, owner: UUID | None = None
) -> None:
    if details.username and await context.db.exists(
        users.c.username_folded == fold_case(details.username), users.c.id != owner
    ):
        problems.at("username").add(UserErrorCode.TAKEN, "This username is taken.")
    if details.email and await _is_email_taken(context, details.email, owner):
        problems.at("email").add(UserErrorCode.TAKEN, "This address cannot be used.")


async def clean_details(
    context: Context, problems: Problems, details: Details, owner: UUID | None = None
) -> Details:
    details = replace(
        details,
        first_name=clean_optional_line(problems.at("first_name"), details.first_name),
        middle_name=clean_optional_line(problems.at("middle_name"), details.middle_name),
        last_name=clean_optional_line(problems.at("last_name"), details.last_name),
    )
    if (username := details.username) is not None:
        details = replace(details, username=_clean_username(problems.at("username"), username))
    if (email := details.email) is not None:
        details = replace(details, email=clean_email(problems.at("email"), email))
    if (language := details.language) is not None:
        language = await known_language(context, problems.at("language"), language)
        details = replace(details, language=language)
    await check_names_free(context, problems, details, owner)
    return details


def _folded(*parts: str | None) -> str:
    return fold_accents(" ".join(filter(None, parts)))[:_MAX_FOLDED]


def _columns(details: Details) -> dict[str, Any]:
    first, middle, last = details.first_name, details.middle_name, details.last_name
    return asdict(details) | {
        "username_folded": details.username and fold_case(details.username),
        "email_folded": details.email and fold_case(details.email),
        "search_text": _folded(details.username, first, last, middle),
        "by_last_name": _folded(last, first, middle) or _folded(details.username),
        "by_first_name": _folded(first, last, middle) or _folded(details.username),
        "by_username": _folded(details.username),
        "privacy": details.privacy or Privacy.INSTITUTION,
    }


async def insert_user(
    context: Context, problems: Problems, details: Details, password_hash: str | None = None
) -> UserRow:
    """Takes details from `clean_details`. The unique indexes settle a race for a name."""
    new = insert(users).values(**_columns(details), password_hash=password_hash)
    user = await context.db.first(new.on_conflict_do_nothing().returning(*USER_COLUMNS), UserRow)
    if user is None:
        await check_names_free(context, problems, details, None)
        raise problems.rejection()
    context.audit("user.create", user.id, about=user.id)
    return user


async def store_details(
    context: Context, user_id: UUID, details: Details, *, keep_consent_links: bool = False
) -> UserRow:
    """Another e-mail address ends the consent links that have been sent so far.

    It counts as confirmed, as one of `insert_user` does. If its holder typed it in, go on to
    `ask_to_confirm`.
    """
    update = users.update().where(users.c.id == user_id)
    context.audit("user.update", user_id, about=user_id)
    columns = _columns(details)
    is_new_email = users.c.email_folded.is_distinct_from(columns["email_folded"])
    if not keep_consent_links:
        await void_consent_links(
            context, user_id, sa.exists().where(users.c.id == user_id, is_new_email)
        )
    columns["email_is_unconfirmed"] = users.c.email_is_unconfirmed & ~is_new_email
    columns["status"] = sa.case(
        (is_new_email & (users.c.status == AccountStatus.VERIFIED), AccountStatus.UNVERIFIED),
        else_=users.c.status,
    )
    return await context.db.one(update.values(**columns, updated_at=CLOCK).returning(*USER_COLUMNS))
