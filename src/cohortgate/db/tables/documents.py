import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    document,
    flag,
    instant,
    metadata,
    reference,
    stamp,
    text,
    texts,
    uuid_key,
)

document_definitions = sa.Table(
    "document_definitions",
    metadata,
    uuid_key(),
    text("code"),
    text("code_folded"),
    text("name"),
    text("description"),
    text("type"),
    flag("is_required"),
    sa.Column("validity_months", sa.Integer),
    document("vendors"),
    document("sub_codes"),
    texts("allowed_mime_types"),
    texts("categories"),
    stamp(),
    instant("deleted_at"),
    sa.Index(None, "code_folded", unique=True, postgresql_where=sa.text("deleted_at IS NULL")),
)

user_documents = sa.Table(
    "user_documents",
    metadata,
    uuid_key(),
    reference("user_id", "users.id"),
    reference("definition_id", "document_definitions.id"),
    text("sub_code", nullable=True),
    text("vendor_code", nullable=True),
    text("vendor_name", nullable=True),
    text("vendor_other", nullable=True),
    text("value", nullable=True),
    text("description", nullable=True),
    # Ours, and random. It is the file's key in the store.
    text("filename", nullable=True, unique=True),
    text("original_filename", nullable=True),
    text("mime_type", nullable=True),
    sa.Column("size", sa.BigInteger),
    instant("completed_at", nullable=False),
    stamp("uploaded_at"),
    sa.Index(None, "user_id", "definition_id"),
)
