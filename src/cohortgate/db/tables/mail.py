import sqlalchemy as sa

from cohortgate.db.tables import columns

mail_settings = sa.Table(
    "mail_settings",
    columns.metadata,
    sa.Column("only_row", sa.Boolean, primary_key=True, server_default=sa.true()),
    columns.text("host"),
    columns.integer("port"),
    columns.text("security"),
    columns.text("username", nullable=True),
    sa.Column("password_encrypted", sa.LargeBinary),
    columns.text("sender"),
    sa.CheckConstraint("only_row", name="only_row"),
)

mail_templates = sa.Table(
    "mail_templates",
    columns.metadata,
    columns.text("kind", primary_key=True),
    columns.translations("subject"),
    columns.translations("content"),
)
