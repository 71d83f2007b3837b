import sqlalchemy as sa

from cohortgate.db.tables.columns import metadata, text

languages = sa.Table(
    "languages",
    metadata,
    text("code", primary_key=True),
    text("name"),
    text("native_name"),
)
