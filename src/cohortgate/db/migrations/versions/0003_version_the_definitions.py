"""Give the definitions a new version whenever they change."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.execute("INSERT INTO definitions_version VALUES (gen_random_uuid())")
    op.execute(
        "CREATE FUNCTION note_new_definitions() RETURNS trigger LANGUAGE plpgsql AS "
        "'BEGIN UPDATE definitions_version SET version = gen_random_uuid(); RETURN NULL; END'"
    )
    for table in ("surveys", "survey_items", "questions", "choices", "institutions"):
        op.execute(
            f"CREATE TRIGGER new_definitions AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE "
            f"ON {table} FOR EACH STATEMENT EXECUTE FUNCTION note_new_definitions()"
        )
