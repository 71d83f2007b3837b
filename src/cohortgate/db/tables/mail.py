import sqlalchemy as sa

from cohortgate.db.tables.columns import integer, metadata, text, translations

mail_settings = sa.Table(
    "mail_settings",
    metadata,
    sa.Column("only_row", sa.Boolean, primary_key=True, server_default=sa.true()),
    text("host"),
    integer("port"),
    text("security"),
    text("username", nullable=True),
    sa.Column("password_encrypted", sa.LargeBinary),
    text("sender"),
    sa.CheckConstraint("only_row", name="only_row"),
)

mail_templates = sa.Table(
    "mail_templates",
    metadata,
    text("kind", primary_key=True),
    translations("subject"),
    translations("content"),
)
