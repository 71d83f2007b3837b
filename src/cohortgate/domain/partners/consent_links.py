"""What a patient can see and do with the link to one consent."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from cohortgate.access.conditions import holds_active_consent
from cohortgate.access.predicates import is_patient_of
from cohortgate.access.principal import principal_of_user
from cohortgate.core.errors import Problems, UserErrorCode, rejected
from cohortgate.db.batches import constant
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import ConsentDocumentRow, ConsentRow, ConsentTypeRow
from cohortgate.db.tables import clients, consent_tokens, consents, users
from cohortgate.domain.accounts.email_validation import ask_to_confirm
from cohortgate.domain.accounts.hashing import check_password, hash_password
from cohortgate.domain.accounts.mailed_tokens import token_sha256
from cohortgate.domain.accounts.passwords import store_password
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.users import clean_details, details_of, lock_user, store_details
from cohortgate.domain.consent import documents, signing, withdrawal
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.history import requester_names
from cohortgate.domain.consent.records import ALL_CONSENTS
from cohortgate.domain.consent.types import types_by_id
from cohortgate.domain.context import Context
from cohortgate.domain.partners.contacts import has_sign_in
from cohortgate.domain.partners.patients import is_one_partners_only

# The link lives on in an inbox, where it should not open the whole account for good.
_SIGN_IN_WINDOW = timedelta(days=1)

Obstacle = Literal["void", "unconfirmed"]

_LINKED = (
    ALL_CONSENTS.add_columns(
        consent_tokens.c.created_at.label("sent_at"),
        sa.case(
            (consent_tokens.c.is_void, constant("void")),
            # The mailbox may be a stranger's, whose signature must not land on this account.
            (
                consent_tokens.c.is_to_account & users.c.email_is_unconfirmed,
                constant("unconfirmed"),
            ),
        ).label("obstacle"),
        clients.c.system.label("requester_system"),
        holds_active_consent(consents.c.user_id, consents.c.consent_type_id).label(
            "type_is_active"
        ),
        sa.or_(clients.c.id.is_(None), is_patient_of(clients.c.system, consents.c.user_id)).label(
            "requester_reaches_them"
        ),
    )
    .join_from(consents, consent_tokens)
    .join(users, users.c.id == consents.c.user_id)
    .outerjoin(clients, clients.c.id == consents.c.client_id)
)


class LinkedConsentRow(ConsentRow):
    sent_at: datetime
    obstacle: Obstacle | None
    requester_system: str | None
    type_is_active: bool
    requester_reaches_them: bool


@dataclass(frozen=True, slots=True)
class ConsentLink:
    consent: LinkedConsentRow
    kind: ConsentTypeRow
    document: ConsentDocumentRow
    """For a draft, the one that is current now."""
    requester: str | None
    has_sign_in: bool
    is_one_partners_only: bool

    @property
    def may_set_up_sign_in(self) -> bool:
        if not self.is_one_partners_only or self.consent.status != ConsentStatus.ACTIVE:
            return False
        assert self.consent.signed_at is not None
        return datetime.now(UTC) < self.consent.signed_at + _SIGN_IN_WINDOW

    @property
    def would_end_at(self) -> datetime | None:
        """If it were accepted now."""
        days = self.kind.validity_days
        return datetime.now(UTC) + timedelta(days=days) if days else None

    @property
    def may_withdraw(self) -> bool:
        """Also where the consent in force is another of the type, or this one could come back."""
        if self.kind.is_informed_consent and self.consent.status == ConsentStatus.EXPIRED:
            return True
        return self.consent.type_is_active or self.consent.end_reason == ConsentEventType.REVOKED


async def linked_consent(
    context: Context, *which: sa.ColumnElement[bool]
) -> LinkedConsentRow | None:
    return await context.db.first(_LINKED.where(*which), LinkedConsentRow)


async def document_of(context: Context, consent: LinkedConsentRow) -> ConsentDocumentRow | None:
    """None, for a request that can no longer be answered by its link."""
    if consent.status != ConsentStatus.DRAFT:
        found = await documents.documents_by_id(context, [consent.document_id])
        return found[consent.document_id]
    # If the person was linked to the partner by mistake, somebody else has the link.
    if not consent.requester_reaches_them:
        return None
    if datetime.now(UTC) > consent.sent_at + timedelta(days=context.settings.consent_link_days):
        return None
    current = await documents.current_documents(context, [consent.consent_type_id])
    return current.get(consent.consent_type_id)


async def obstacle_of(context: Context, token: str) -> Obstacle | None:
    """Why a link does not work, if its holder can do something about it."""
    consent = await linked_consent(context, consent_tokens.c.sha256 == token_sha256(token))
    return consent.obstacle if consent and await document_of(context, consent) else None


async def open_link(context: Context, token: str) -> ConsentLink | None:
    """Makes the patient the caller. None, if the link does not work. It changes nothing."""
    consent = await linked_consent(context, consent_tokens.c.sha256 == token_sha256(token))
    if consent is None or consent.obstacle is not None:
        return None
    context.principal = await principal_of_user(context.db, consent.user_id)
    document, type_id = await document_of(context, consent), consent.consent_type_id
    if document is None or context.principal.id is None:
        return None
    names = await requester_names(context, [consent.client_id]) if consent.client_id else {}
    return ConsentLink(
        consent,
        (await types_by_id(context, [type_id]))[type_id],
        document,
        names.get(consent.client_id),
        await has_sign_in(context, consent.user_id),
        await is_one_partners_only(context, consent.user_id),
    )


async def _locked(context: Context, token: str) -> ConsentLink:
    await lock_definitions_shared(context.db)
    await lock_user(context, context.principal.user_id)
    if (link := await open_link(context, token)) is None:
        raise rejected(UserErrorCode.INVALID_TOKEN, "This link does not work any more.")
    return link


async def accept(
    context: Context, token: str, *, document_id: str, language: str, sha256: str
) -> None:
    """A request that has been answered stays as it is, so a second tap does no harm."""
    link = await _locked(context, token)
    if link.consent.status != ConsentStatus.DRAFT:
        return
    document, shown = link.document, (language,)
    now = (
        str(document.id),
        documents.content_language(document, shown),
        documents.content_sha256(document, shown),
    )
    if (document_id, language, sha256) != now:
        raise rejected(UserErrorCode.OUTDATED, "The text has changed since it was shown.")
    await signing.store_signature(context, link.consent.user_id, document, shown)


async def decline(context: Context, token: str) -> None:
    link = await _locked(context, token)
    if link.consent.status == ConsentStatus.DRAFT:
        await withdrawal.store_rejection(context, link.consent.id, document_id=link.document.id)


async def withdraw(context: Context, token: str) -> None:
    link = await _locked(context, token)
    if link.may_withdraw:
        await withdrawal.withdraw(context, consent_type_id=link.kind.id)


async def set_up_sign_in(
    context: Context, token: str, *, username: str, email: str, password: str
) -> None:
    """The address is the account's at once, since one who has a sign-in is mailed nowhere else."""
    await count_attempt(context, "registration")
    problems = Problems()
    check_password(problems.at("password"), password)
    password_hash = await hash_password(password)
    if not (await _locked(context, token)).may_set_up_sign_in:
        raise rejected(UserErrorCode.CONFLICT, "A sign-in can no longer be set up with this link.")
    user_id = context.principal.user_id
    changed = replace(details_of(context.principal.user), username=username, email=email)
    details = await clean_details(context, problems, changed, user_id)
    problems.raise_any()
    user = await store_details(context, user_id, details, keep_consent_links=True)
    await store_password(context, user_id, password_hash)
    await ask_to_confirm(context, user)
