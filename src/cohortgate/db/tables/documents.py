import sqlalchemy as sa

from cohortgate.db.tables import columns

document_definitions = sa.Table(
    "document_definitions",
    columns.metadata,
    columns.uuid_key(),
    columns.text("code"),
    columns.text("code_folded"),
    columns.text("name"),
    columns.text("description"),
    columns.text("type"),
    columns.flag("is_required"),
    sa.Column("validity_months", sa.Integer),
    columns.document("vendors"),
    columns.document("sub_codes"),
    columns.texts("allowed_mime_types"),
    columns.texts("categories"),
    columns.stamp(),
    columns.instant("deleted_at"),
    columns.unique_where("deleted_at IS NULL", "code_folded"),
)

user_documents = sa.Table(
    "user_documents",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id"),
    columns.reference("definition_id", "document_definitions.id"),
    columns.text("sub_code", nullable=True),
    columns.text("vendor_code", nullable=True),
    columns.text("vendor_name", nullable=True),
    columns.text("vendor_other", nullable=True),
    columns.text("value", nullable=True),
    columns.text("description", nullable=True),
    # Ours, and random. It is the file's key in the store.
    columns.text("filename", nullable=True, unique=True),
    columns.text("original_filename", nullable=True),
    columns.text("mime_type", nullable=True),
    sa.Column("size", sa.BigInteger),
    columns.instant("completed_at", nullable=False),
    columns.stamp("uploaded_at"),
    sa.Index(None, "user_id", "definition_id"),
)
