"""The operator's way to make a SYSTEM admin. No GraphQL field leads here."""

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Privilege
from cohortgate.core.errors import Problems
from cohortgate.db.rows import UserRow
from cohortgate.domain.accounts.hashing import check_password, hash_password
from cohortgate.domain.accounts.users import Details, clean_details, insert_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import store_privilege


async def create_administrator(context: Context, details: Details, password: str) -> UserRow:
    problems = Problems()
    check_password(problems.at("password"), password)
    details = await clean_details(context, problems, details)
    problems.raise_any()
    user = await insert_user(context, problems, details, await hash_password(password))
    await store_privilege(context, user.id, Privilege(Scope.SYSTEM, "admin"))
    return user
