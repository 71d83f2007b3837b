"""A statement that is built once gives each caller the SQL that building it anew would."""

import re

import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy.dialects import postgresql

from cohortgate.access.enums import ROLES
from cohortgate.access.grant import Grant
from cohortgate.access.principal import Principal, Privilege
from cohortgate.access.rule import grant_of
from cohortgate.access.statement_cache import cached_statement
from cohortgate.api.schema import schema
from cohortgate.db.pagination import Listing
from cohortgate.db.session import Bound
from cohortgate.db.tables import users

DECIDING = list(
    {(x.rule, x.kind): None for x in schema.guarded_fields.values() if x.kind and x.rule.rows}
)
HELD = [(scope, role) for scope, roles in ROLES.items() for role in roles]


def reached(grant: Grant, kind):
    return sa.select(kind.id).where(kind.reach(grant))


once = cached_statement(reached)


def sent(statement):
    """With the values written in, and those of an array in order."""
    if isinstance(statement, Bound):
        statement = statement.statement.statement.params(statement.parameters)
    text = statement.compile(dialect=postgresql.dialect(), compile_kwargs={"literal_binds": True})
    return re.sub(r"(?<=ARRAY\[)[^]]*", lambda x: str(sorted(x[0].split(", "))), str(text))


@settings(max_examples=300)
@given(st.data())
def test_callers_of_one_shape_each_get_their_own_ids(data):
    rule, kind = data.draw(st.sampled_from(DECIDING))
    named = [(x.scope, x.role) for x in rule.rows if (x.scope, x.role) in HELD]
    shape = data.draw(
        st.lists(st.tuples(st.sampled_from(named * 10 + HELD), st.booleans()), max_size=12)
    )
    for _ in range(2):
        held = tuple(Privilege(*x, data.draw(st.uuids()) if at else None) for x, at in shape)
        grant = grant_of(rule, Principal(data.draw(st.uuids()), privileges=held))
        assert sent(once(grant, kind)) == sent(reached(grant, kind))


def test_a_page_holds_each_callers_own_people_and_loses_them_with_the_privilege(demo):
    def listed(caller):
        return {
            x["username"]
            for x in demo[caller].query("{ users { nodes { username } } }")["users"]["nodes"]
        }

    assert "north-member" in listed("north-admin")
    assert listed("south-admin") == {"south-admin"}
    counted = "{ responses { totalCount } }"
    assert demo["north-coordinator"].query(counted) == {"responses": {"totalCount": 2}}
    assert demo["south-coordinator"].query(counted) == {"responses": {"totalCount": 0}}
    demo.sql("DELETE FROM privileges WHERE role = 'coordinator'")
    assert demo["north-coordinator"].send(counted).codes == ["FORBIDDEN"]


def test_only_the_columns_that_a_query_reads_are_fetched(demo):
    def statement(fields):
        with demo.statements() as seen:
            demo["participant"].query("{ responses { nodes { answers { " + fields + " } } } }")
        return next(text for text in seen if "FROM answers" in text).partition("FROM")[0]

    assert "answered_at" not in statement("key choiceCode")
    assert "answered_at" in statement("key answeredAt")


def test_a_caller_who_tries_every_page_size_leaves_few_statements_behind():
    listing = Listing(sa.select(users.c.id), (users.c.id,)).shared()
    assert [listing.once(size, lambda size=size: size) for size in range(100)] == list(range(100))
    assert len(listing.built) < 12
