"""The demo's staff directory: memberships, a board with a study, and documents."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from uuid import UUID

from cohortgate.access.grant import Grant
from cohortgate.access.principal import ANONYMOUS, principal_of_user
from cohortgate.access.rule import Rule
from cohortgate.core.errors import Problems
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import user_documents
from cohortgate.domain import guard
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.consent import confidentiality, documents, types
from cohortgate.domain.consent.rules import AGREE_TO_CONFIDENTIALITY
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institution_roles import set_role
from cohortgate.domain.directory.rules import CHANGE_INSTITUTION_ROLES
from cohortgate.domain.documents import definitions
from cohortgate.domain.memberships import contact, queue
from cohortgate.domain.memberships.moderation import apply_request
from cohortgate.domain.memberships.reads import ModerationKind
from cohortgate.domain.memberships.requests import request_roles
from cohortgate.domain.memberships.rules import CHANGE_MEMBERSHIP
from cohortgate.domain.studies import quick_starts, reviewed

_ROLES = {"investigator": "Investigator", "nurse": "Research nurse"}
_TRAINING = definitions.DocumentDefinitionInput(
    code="gcp",
    name="Good clinical practice",
    description="The certificate of a course.",
    type=definitions.DocumentDefinitionType.FILE,
    is_required=True,
    validity_months=24,
    vendors=[definitions.DocumentOptionInput(code="sample-academy", name="Sample Academy")],
    categories=["training"],
)
_LICENCE = definitions.DocumentDefinitionInput(
    code="licence",
    name="Medical licence",
    description="The number of a licence to practise.",
    type=definitions.DocumentDefinitionType.NUMBER,
    validity_months=12,
)


async def add_membership(context: Context, user: UserRow, institution_id: UUID) -> None:
    wanted = contact.MembershipInput(
        is_investigator=False,
        address=contact.AddressInput(
            street_address="1 Sample Street",
            postal_code="00000",
            locality="Nowhereton",
            region="NA",
        ),
        email=user.email or "",
        phones=[contact.PhoneInput(number="+12065550100")],
    )
    place = queue.Place(institution_id, None, None)
    details = contact.clean_contact(context, Problems(), wanted)
    request = await queue.ask_to_join(context, ModerationKind.MEMBERSHIP, user.id, place, details)
    await apply_request(context, user, request, ModerationStatus.ACCEPTED)


async def _add_studies(context: Context, places: Mapping[str, UUID], member_id: UUID) -> None:
    sleep = reviewed.StudyInput(
        project_id_number=1001,
        short_title="Sleep and shift work",
        reb_id=places["reb"],
        provincial_status=reviewed.ProvincialStatus.ACTIVE,
        sponsor_institution_id=places["north"],
    )
    study = await reviewed.create_study(context, input=sleep)
    await reviewed.store_roles(context, study.id, member_id, ["Principal investigator"])
    inhaler = quick_starts.QuickStartInput(
        quick_start_identifier="QS-1",
        short_title="A new inhaler",
        study_type="Phase II",
        therapeutic_area="Respiratory",
        sponsor_institution_id=places["south"],
    )
    id = (await quick_starts.create_quick_start(context, input=inhaler)).id
    await quick_starts.create_site(context, quick_start_id=id, institution_id=places["north"])


async def _add_documents(context: Context, member_id: UUID) -> None:
    await definitions.create_definition(context, input=_TRAINING)
    licence = await definitions.create_definition(context, input=_LICENCE)
    earned = datetime.now(UTC) - timedelta(days=100)
    await context.db.run(
        user_documents.insert().values(
            user_id=member_id, definition_id=licence.id, value="000-SAMPLE", completed_at=earned
        )
    )
    agreement = types.ConsentTypeInput(
        name="confidentiality", title="Confidentiality", is_confidentiality_agreement=True
    )
    text = documents.ConsentDocumentInput(
        consent_type_id=(await types.create_type(context, input=agreement)).id,
        content="I keep to myself whatever I learn here about participants and studies.",
    )
    await documents.create_document(context, input=text)


async def _act_as(context: Context, user_id: UUID, rule: Rule) -> Grant:
    context.principal = await principal_of_user(context.db, user_id)
    return guard.check(context, rule)


async def fill_directory(
    context: Context, places: Mapping[str, UUID], users: Mapping[str, UUID]
) -> None:
    member_id, north = users["north-member"], places["north"]
    grant = await _act_as(context, users["admin"], CHANGE_INSTITUTION_ROLES)
    for site in (north, places["south"]):
        for code, label in _ROLES.items():
            await set_role(context, grant, institution_id=site, code=code, label=label)
    await _add_studies(context, places, member_id)
    await _add_documents(context, member_id)
    grant = await _act_as(context, member_id, AGREE_TO_CONFIDENTIALITY)
    await confidentiality.agree(context, grant)
    # This one waits in the moderation queue.
    grant = await _act_as(context, member_id, CHANGE_MEMBERSHIP)
    await request_roles(context, grant, user_id=member_id, institution_id=north, roles=["nurse"])
    context.principal = ANONYMOUS
