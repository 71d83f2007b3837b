"""Adds staff with chosen names, and reads the list as a client does."""

import csv
import io

from cohortgate.core.errors import Problems
from cohortgate.domain.accounts.users import Details, insert_user
from tests.harness.postgres import command

USERS = """query (
  $filter: UserFilter, $sortBy: UserSort! = LAST_NAME, $order: SortOrder! = ASC, $offset: Int! = 0,
  $first: Int, $after: String, $last: Int, $before: String
) {
  users(
    filter: $filter, sortBy: $sortBy, order: $order, offset: $offset,
    first: $first, after: $after, last: $last, before: $before
  ) {
    totalCount nodes { username } pageInfo { hasPreviousPage hasNextPage startCursor endCursor }
  }
}"""
CSV = """query ($filter: UserFilter, $sortBy: UserSort! = LAST_NAME, $order: SortOrder! = ASC) {
  usersExport(filter: $filter, sortBy: $sortBy, order: $order) { url }
}"""


def add_staff(server, username, first, last, at="north", status="accepted", privacy="institution"):
    """The account's address is at `home.example.org`, the membership's at `work.example.org`."""

    async def add(context):
        email = f"{username}@home.example.org"
        names = {"first_name": first, "last_name": last}
        details = Details(username=username, email=email, privacy=privacy, **names)
        return (await insert_user(context, Problems(), details)).id

    server.sql(
        "INSERT INTO memberships"
        " (user_id, institution_id, status, privacy, email, email_folded, address, phones)"
        " SELECT $1, id, $3, $4, $5, $5, '{}', '[]' FROM institutions WHERE code = $2",
        *(command(server.settings, add), at, status, privacy, f"{username}@work.example.org"),
    )


def page(client, **variables):
    users = client.query(USERS, **variables)["users"]
    return users | users["pageInfo"] | {"names": [node["username"] for node in users["nodes"]]}


def found(client, **wanted):
    """The usernames that pass a filter. The count must agree with them."""
    users = page(client, filter=wanted, first=100)
    assert users["totalCount"] == len(users["names"])
    return users["names"]


def csv_link(client, **variables):
    return client.query(CSV, **variables)["usersExport"]["url"]


def csv_rows(client, **variables):
    content = client.http.get(csv_link(client, **variables)).raise_for_status().content
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))
