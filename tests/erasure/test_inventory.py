from cohortgate.db.tables import metadata
from cohortgate.domain.personal_data.inventory import PERSONAL_TABLES

# A coupon belongs to an interview, and says nothing of the interviewer.
ABOUT_RESPONDENTS = {"referral_codes"}


def referred_to(table):
    return {key.column.table.name for key in table.foreign_keys}


def test_every_table_that_leads_to_users_is_in_the_inventory():
    leading = {"users"}
    while more := {x.name for x in metadata.tables.values() if referred_to(x) & leading} - leading:
        leading |= more

    assert leading - {"users"} - ABOUT_RESPONDENTS == {each.table.name for each in PERSONAL_TABLES}


def test_no_table_names_a_user_without_a_foreign_key():
    columns = (column for table in metadata.tables.values() for column in table.c)

    assert [str(x) for x in columns if x.name.endswith("user_id") and not x.foreign_keys] == []


def test_each_table_is_erased_before_those_that_it_refers_to():
    gone = set()
    for table in (each.table for each in PERSONAL_TABLES if each.is_erased):
        assert referred_to(table) & gone == set(), table.name
        gone.add(table.name)
