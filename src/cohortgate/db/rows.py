"""Rows are named tuples, whose columns are quicker to read than those of SQLAlchemy's rows."""

from collections import namedtuple
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from uuid import UUID

from typing_extensions import TypeVar


class Row(tuple[Any, ...]):
    """A subclass annotates columns for mypy, and costs nothing at run time.

    `Row` itself lets no column be read by name. It is for rows that only a GraphQL type reads.
    """

    __slots__ = ()
    _fields: tuple[str, ...]


class AnyRow(Row):
    """A row of no declared type, for use beside the statement that selects it."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


RowType = TypeVar("RowType", bound=Row, default=AnyRow)


@lru_cache(maxsize=1_000)
def _row_class(names: tuple[str, ...]) -> Any:
    return type("Row", (namedtuple("Columns", names, rename=True), Row), {"__slots__": ()})


def as_rows(names: tuple[str, ...], records: Sequence[Any]) -> list[Any]:
    kind, new = _row_class(names), tuple.__new__
    return [new(kind, record) for record in records]


# One class for each table whose rows cross a module's edge, with the columns that are read by name.


class UserRow(Row):
    id: UUID
    username: str | None
    email: str | None
    first_name: str | None
    middle_name: str | None
    last_name: str | None
    language: str | None


class VersionedUserRow(UserRow):
    definitions_version: UUID


class LinkRow(Row):
    id: UUID
    user_id: UUID
    system: str
    external_id: str
    is_partner: bool
    details: dict[str, Any]


class ClientRow(Row):
    id: UUID
    system: str
    scopes: list[str]
    secret_sha256: bytes


class ConsentTypeRow(Row):
    id: UUID
    name: str
    title: dict[str, str]
    is_informed_consent: bool
    validity_days: int | None
    is_confidentiality_agreement: bool


class ConsentDocumentRow(Row):
    id: UUID
    consent_type_id: UUID
    version: int
    is_current: bool
    content: dict[str, str]
    update_comment: dict[str, str]


class ConsentRow(Row):
    id: UUID
    user_id: UUID
    consent_type_id: UUID
    document_id: UUID
    status: str
    language: str | None
    content_sha256: str | None
    signed_at: datetime | None
    ended_at: datetime | None
    end_reason: str | None
    expires_at: datetime | None
    client_id: UUID | None
    created_at: datetime
    updated_at: datetime


class InstitutionRow(Row):
    id: UUID
    name: str


class InstitutionRoleRow(Row):
    id: UUID


class CommitteeRow(Row):
    id: UUID
    name: str


class PrivilegeRow(Row):
    id: UUID
    scope: str
    role: str


class EnrollmentRow(Row):
    id: UUID
    user_id: UUID


class DocumentDefinitionRow(Row):
    id: UUID
    type: str
    is_required: bool
    vendors: list[dict[str, str]]
    sub_codes: list[dict[str, str]]
    allowed_mime_types: list[str]


class FieldStudyRow(Row):
    id: UUID
    name: str
    survey_id: UUID
    coupon_count: int
    coupon_validity_days: int | None
    coupon_text: str | None
    network_size_key: str
    time_zone: str
    consent_type_id: UUID | None
    is_closed: bool


class LanguageRow(Row):
    code: str


class MailSettingsRow(Row):
    host: str
    port: int
    security: str
    username: str | None
    password_encrypted: bytes | None
    sender: str


class MembershipRow(Row):
    id: UUID
    user_id: UUID
    status: str
    email: str
    pending_email: str | None
    privacy: str


class ModerationRequestRow(Row):
    id: UUID
    kind: str
    membership_id: UUID
    membership_role_id: UUID | None
    replaces_id: UUID | None
    details: dict[str, Any]
    status: str


class ResponseRow(Row):
    id: UUID
    survey_id: UUID
    user_id: UUID | None
    status: str
    created_at: datetime
    updated_at: datetime


class AnswerRow(Row):
    id: int
    item_id: UUID
    repetition: tuple[int, ...]
    value: dict[str, Any]
    language: str
    answered_at: datetime


class StudyRow(Row):
    id: UUID


class QuickStartRow(Row):
    id: UUID


class QuestionRow(Row):
    id: UUID
    type: str
    text: dict[str, str]
    help: dict[str, str]
    is_identifying: bool
    earlier_wordings: list[dict[str, Any]]
    status: str
    version: int


class ChoiceRow(Row):
    id: UUID
    question_id: UUID
    position: int
    code: str
    type: str | None
    text: dict[str, str]


class SurveyRow(Row):
    id: UUID
    name: dict[str, str]
    meta: dict[str, Any] | None
    status: str
    version: int
    previous_version_id: UUID | None
    is_profile: bool
    is_repeatable: bool
    is_for_interviews: bool
    names_consent_types: bool
    published_at: datetime | None


class SurveyItemRow(Row):
    id: UUID
    parent_id: UUID | None
    key: str
    type: str
    question_id: UUID | None
    required: bool
    repeats: bool
    text: dict[str, str]
    condition: dict[str, Any] | None
