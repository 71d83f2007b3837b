"""The account behind a provider's token. It is found by issuer and subject, and nothing else."""

from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import Scope
from cohortgate.access.predicates import CAN_SIGN_IN, HAS_SECOND_FACTOR, is_or_was_staff
from cohortgate.access.principal import Credential, Privilege
from cohortgate.access.second_factor import second_factor_roles
from cohortgate.core.errors import BadToken, Problems, Reason
from cohortgate.core.settings.identity_providers import ALL_SITES
from cohortgate.db.locks import lock_definitions_shared, lock_name
from cohortgate.db.rows import AnyRow
from cohortgate.db.tables import CLOCK, enrollments, field_workers, institutions, links, users
from cohortgate.domain.accounts.passwords import revoke_other_credentials
from cohortgate.domain.accounts.users import Details, holds_email, insert_user, lock_user
from cohortgate.domain.accounts.void_consent_links import void_for_new_details
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import choose_site
from cohortgate.domain.identity_providers.claims import Claims
from cohortgate.domain.inputs import MAX_NAME, fold_case
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.participants.enrollment import enroll

_ENROLLED_ROLES = {"patient", "relative"}
_OPEN_ROLES = {*_ENROLLED_ROLES, "guest"}

_ACCOUNT = (
    sa.select(
        links,
        # Staff join by their own act, and a provider's role is none.
        sa.and_(enrollments.c.id.is_(None), ~is_or_was_staff(users.c.id)).label("may_be_enrolled"),
        CAN_SIGN_IN.label("is_open"),
        HAS_SECOND_FACTOR.label("has_second_factor"),
    )
    .join(users, users.c.id == links.c.user_id)
    .outerjoin(enrollments, enrollments.c.user_id == links.c.user_id)
    .where(links.c.system == sa.bindparam("issuer"), links.c.external_id == sa.bindparam("subject"))
)


class Account(NamedTuple):
    user_id: UUID
    is_restricted: bool


def _verified_email(claims: Claims) -> str | None:
    return claims.text("email") if claims.members.get("email_verified") is True else None


def _details(context: Context, claims: Claims) -> dict[str, object]:
    """The e-mail address serves consent requests. Never the account's, it resets nothing."""
    email = _verified_email(claims)
    return {
        "language": claims.text(claims.provider.language_claim),
        "oidc_default_language": context.settings.oidc_default_language,
        "telecom": [{"system": "email", "value": email}] if email else [],
    }


async def _link(context: Context, claims: Claims) -> AnyRow | None:
    link = await context.db.first(_ACCOUNT, issuer=claims.provider.issuer, subject=claims.subject)
    if link is not None and (link.is_partner or not link.is_open):
        raise BadToken(Reason.NOT_FOUND, "The token names no open account.")
    if link is not None and link.has_second_factor and not claims.shows_second_factor:
        raise BadToken(Reason.UNAUTHORIZED, "The account needs a token with mfa in its amr claim.")
    return link


def _lacks_enrollment(claims: Claims, link: AnyRow | None) -> bool:
    return bool(claims.roles & _ENROLLED_ROLES) and (link is None or link.may_be_enrolled)


async def _proves_holder(context: Context, claims: Claims, link: AnyRow) -> bool:
    """Whether the provider vouches that a doubted subject reads the holder's own mailbox."""
    if not link.is_set_by_other or (email := _verified_email(claims)) is None:
        return False
    worker = field_workers.c
    return await context.db.exists(
        users.c.id == link.user_id,
        holds_email(email),
        ~users.c.email_set_by_other,
        ~sa.exists().where(worker.user_id == link.user_id, worker.email_set_by_other),
    )


async def known_account(context: Context, claims: Claims) -> Account | None:
    """None, if `store_account` has something to do."""
    link = await _link(context, claims)
    if (
        link is None
        or _lacks_enrollment(claims, link)
        or link.details != _details(context, claims)
        or await _proves_holder(context, claims, link)
    ):
        return None
    return Account(link.user_id, link.is_set_by_other)


async def _language(context: Context, claims: Claims) -> str | None:
    for code in (
        claims.text(claims.provider.language_claim),
        context.settings.oidc_default_language,
    ):
        unknown = Problems()
        if (known := await nearest_language(context, unknown, code)) and not unknown:
            return known
    return None


async def store_account(context: Context, claims: Claims) -> Account:
    """Creates it at first sight, once even when requests race, or brings it up to the claims."""
    await lock_definitions_shared(context.db)
    await lock_name(context.db, claims.provider.issuer, claims.subject)
    language, is_restricted = await _language(context, claims), False
    if (link := await _link(context, claims)) is None:
        first, last = (
            (claims.text(name) or "")[:MAX_NAME].strip() or None
            for name in ("given_name", "family_name")
        )
        details = Details(first_name=first, last_name=last, language=language)
        user_id: UUID = (await insert_user(context, Problems(), details)).id
        new = links.insert().values(
            system=claims.provider.issuer, external_id=claims.subject, system_roles=[]
        )
        await context.db.run(new.values(user_id=user_id, details=_details(context, claims)))
    else:
        user_id = link.user_id
        await lock_user(context, user_id)
        # Staff may have enrolled them, or deactivated the account, while we waited for the lock.
        if (link := await _link(context, claims)) is None or link.user_id != user_id:
            raise BadToken(Reason.NOT_FOUND, "The token's link has just been removed.")
        await void_for_new_details(context, link, _details(context, claims))
        is_restricted = link.is_set_by_other
        if await _proves_holder(context, claims, link):
            is_restricted = False
            context.audit("link.confirm", link.id, about=user_id)
        synced = {"details": _details(context, claims), "is_set_by_other": is_restricted}
        await context.db.run(links.update().filter_by(id=link.id).values(**synced, synced_at=CLOCK))
        await context.db.run(users.update().where(users.c.id == user_id).values(language=language))
        context.audit("user.sync", user_id, about=user_id)
    if _lacks_enrollment(claims, link):
        await revoke_other_credentials(context, user_id)
        await enroll(context, user_id, await choose_site(context, Problems(), None), role=None)
    context.trail.attribute_writes(user_id)
    return Account(user_id, is_restricted)


async def credential_of_claims(context: Context, claims: Claims, account: Account) -> Credential:
    roles, trusted = claims.roles, claims.provider.trusted_roles
    claimed = [Privilege(Scope.REGISTRY, role) for role in sorted(roles & _OPEN_ROLES)]
    for role, code in trusted.items():
        if role in roles and code == ALL_SITES:
            claimed.append(Privilege(Scope.REGISTRY, role))
        elif role in roles:
            named = sa.select(institutions.c.id).where(
                institutions.c.code_folded == fold_case(code)
            )
            claimed += (
                Privilege(Scope.REGISTRY, role, site) for site in await context.db.values(named)
            )
    required = () if claims.shows_second_factor else context.settings.second_factor_roles
    expires_at = float(claims.members["exp"])
    return Credential(
        "provider_user",
        account.user_id,
        tuple(claimed),
        expires_at,
        second_factor_roles(required),
        account.is_restricted,
    )
