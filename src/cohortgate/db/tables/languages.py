import sqlalchemy as sa

from cohortgate.db.tables import columns

languages = sa.Table(
    "languages",
    columns.metadata,
    columns.text("code", primary_key=True),
    columns.text("name"),
    columns.text("native_name"),
)
