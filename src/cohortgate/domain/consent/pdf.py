"""A consent as a PDF."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.core.errors import forbidden
from cohortgate.db.rows import AnyRow, ConsentRow, LinkRow
from cohortgate.db.tables import clients, consent_events
from cohortgate.domain.accounts.users import full_name, users_by_id
from cohortgate.domain.consent import records
from cohortgate.domain.consent.documents import content_language, documents_by_id
from cohortgate.domain.consent.enums import ConsentActorKind, ConsentEventType, ConsentStatus
from cohortgate.domain.consent.history import list_events, requester_names
from cohortgate.domain.consent.rules import READ_CONSENTS
from cohortgate.domain.consent.types import types_by_id
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import File, download_handler, download_link
from cohortgate.domain.languages.texts import ENGLISH, shown_text
from cohortgate.domain.pdfs import pdf_file
from cohortgate.formats.pdf_content import ATTACHMENT, Sheet

_ACTORS = {
    ConsentActorKind.PERSON: "the person",
    ConsentActorKind.STAFF: "staff",
    ConsentActorKind.CLIENT: "a partner service",
}


def _filename(consent_id: UUID) -> str:
    return f"consent-{consent_id}.pdf"


def _time(instant: datetime | None) -> str | None:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if instant else None


def _told(event: AnyRow, hidden_clients: Collection[UUID]) -> str:
    name = None if event.client_id in hidden_clients else event.actor_name
    who = name or _ACTORS.get(event.actor_kind)
    what = "Re-enacted" if event.type == ConsentEventType.REENACTED else event.type.capitalize()
    return f"{what} by {who}" if who else what


def _status(consent: ConsentRow) -> str:
    reason = f" ({consent.end_reason})" if consent.status == ConsentStatus.INACTIVE else ""
    return f"{consent.status.capitalize()}{reason}"


async def _without_other_partners(
    context: Context, consent: ConsentRow, links: Sequence[LinkRow]
) -> tuple[list[LinkRow], Collection[UUID]]:
    """The ids to print, and the clients not to name, for a reader whom a partner has chosen."""
    statement = sa.select(clients.c.system).where(clients.c.id == consent.client_id)
    own = await context.db.value(statement)
    if own is None and len({link.system for link in links}) == 1:
        own = links[0].system
    others = sa.select(clients.c.id).where(clients.c.system.is_distinct_from(own))
    return [link for link in links if link.system == own], set(await context.db.values(others))


async def _sheet(context: Context, consent: ConsentRow, by_link: bool) -> Sheet:
    user = (await users_by_id(context, [consent.user_id]))[consent.user_id]
    document = (await documents_by_id(context, [consent.document_id]))[consent.document_id]
    kind = (await types_by_id(context, [consent.consent_type_id]))[consent.consent_type_id]
    links = (await records.partner_links_of(context, [user.id])).get(user.id, [])
    hidden_clients: Collection[UUID] = ()
    if by_link:
        links, hidden_clients = await _without_other_partners(context, consent, links)
    events = list_events(context).statement.where(consent_events.c.consent_id == consent.id)
    language = consent.language or content_language(document, (user.language or ENGLISH,))
    requesters = await requester_names(context, [consent.client_id]) if consent.client_id else {}
    facts = [
        ("Person", full_name(user) or str(user.id)),
        *(("Patient id", f"{link.external_id} ({link.system})") for link in links),
        ("Status", _status(consent)),
        ("Asked for by", requesters.get(consent.client_id)),
        ("Consent type", kind.name),
        ("Version", str(document.version)),
        ("Language", language),
        ("SHA-256 of the text", consent.content_sha256),
        ("Signed", _time(consent.signed_at) or "Not signed"),
        ("Period ends", _time(consent.expires_at)),
        ("Ended", _time(consent.ended_at)),
    ]
    return Sheet(
        title=shown_text(kind.title, (language,)) or kind.name,
        language=language,
        facts=[(label, value) for label, value in facts if value],
        text_heading="The text that was signed" if consent.signed_at else "The text, not signed",
        text=document.content[language],
        text_note=f"End of the text. Its exact bytes are attached to this PDF as {ATTACHMENT}.",
        history_heading="History",
        history=[
            (_time(x.occurred_at) or "", _told(x, hidden_clients))
            for x in await context.db.rows(events.order_by(consent_events.c.id))
        ],
        footer=f"Consent {consent.id}, as of {_time(datetime.now(UTC))}",
    )


def _render(sheet: Sheet, font_folders: list[Path]) -> bytes:
    from cohortgate.formats.pdf import render

    return render(sheet, font_folders)


async def pdf_of(context: Context, consent: ConsentRow, *, by_link: bool = False) -> File:
    sheet = await _sheet(context, consent, by_link)
    file = await pdf_file(context, _filename(consent.id), partial(_render, sheet))
    records.audit_read(context, "consent.download", [consent])
    return file


async def pdf_links(context: Context, consent_ids: Collection[UUID]) -> Mapping[UUID, str]:
    return {id: download_link(context, open_pdf, _filename(id), id).url for id in consent_ids}


@download_handler("consent", READ_CONSENTS)
async def open_pdf(context: Context, grant: Grant, consent_id: str) -> File:
    if (consent := await records.find_consent(context, grant, id=UUID(consent_id))) is None:
        raise forbidden()
    return await pdf_of(context, consent)
