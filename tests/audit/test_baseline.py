"""The data of 0.1.0 is covered from the upgrade on, and no baseline can be had again."""

import json

import pytest

from cohortgate.audit import baseline, entries
from cohortgate.db.migrate import changing_tables, upgrade
from cohortgate.ops.backup import restoring
from cohortgate.ops.backup.archive import Archive
from tests.audit.trail import Trail
from tests.backup.steps import members_of
from tests.cli.calling import call, printed_by, refused_with
from tests.harness.postgres import in_own_loop, sql
from tests.releases.recording import RELEASES

ARCHIVE = RELEASES / "0.1.0" / "registry.zip"
KEY = members_of(ARCHIVE)["keys/secret.key"].decode().strip()
OTHER_KEY = "a key that has never been this registry's"
FORGE = "UPDATE privileges SET role = 'admin' WHERE role = 'support'"
BASELINES = "SELECT DISTINCT object_ids FROM audit_entries WHERE action = 'audit.baseline'"


@pytest.fixture
def url(postgres):
    yield (url := postgres.create("nothing"))
    postgres.drop(url)


@pytest.fixture
def old(url):
    """The database as 0.1.0 left it."""

    async def load():
        with ARCHIVE.open("rb") as file:
            async with changing_tables(url) as connection:
                await connection.run_sync(upgrade, "0004")
                driver = (await connection.get_raw_connection()).driver_connection
                await restoring._load(driver, Archive(file))

    in_own_loop(load())
    return Trail(url, KEY)


def verdict_on(trail, key=KEY, **settings):
    place = {"database_url": trail.url, "secret_key": key, **settings}
    return json.loads(call("audit", "verify", "--json", **place).output)


def damages(trail, key=KEY, **settings):
    return [each["damage"] for each in verdict_on(trail, key, **settings)["findings"]]


def test_migrate_takes_the_baseline_once_it_has_the_registrys_key(old, monkeypatch):
    for module in (baseline, entries):
        monkeypatch.setattr(module, "IDS_IN_A_ROW", 7)
    for settings in ({}, {"secret_key": OTHER_KEY}):
        assert "covers no stored row" in printed_by("migrate", database_url=old.url, **settings)
    refused_with("audit", "checkpoint", database_url=old.url, secret_key=OTHER_KEY)
    assert (set(damages(old, OTHER_KEY)), sql(old.url, BASELINES)) == ({"unknown_key"}, [])

    printed = printed_by("migrate", database_url=old.url, secret_key=KEY)

    assert (printed, old.mismatches()) == ("The database is up to date.\n", [])
    assert (len(sql(old.url, BASELINES)), old.verify().unsealed) == (1, 0)
    sql(old.url, FORGE)
    assert damages(old) == ["row_changed"]


def test_a_restore_takes_it_and_it_outlasts_a_new_key(url, tmp_path):
    assert call("restore", ARCHIVE, data=tmp_path, database_url=url).status == 0
    trail = Trail(url, KEY)
    since = verdict_on(trail)["data"]["covered_since"]
    sql(url, FORGE)

    printed_by("audit", "adopt-key", database_url=url, secret_key=OTHER_KEY)

    verdict = verdict_on(trail, OTHER_KEY, former_secret_keys=KEY)
    assert [each["damage"] for each in verdict["findings"]] == ["row_changed"]
    assert since is not None
    assert verdict["data"]["covered_since"] == since


def test_a_key_that_is_adopted_at_the_upgrade_takes_it(old):
    printed_by("audit", "adopt-key", database_url=old.url, secret_key=OTHER_KEY)
    sql(old.url, FORGE)

    assert damages(old, OTHER_KEY, former_secret_keys=KEY) == ["row_changed"]


def test_deleting_all_digests_brings_no_new_baseline(old):
    assert damages(old) == []
    old.tamper(FORGE, "DELETE FROM audit_digests")

    assert set(damages(old)) == {"digests_changed"}
    assert len(sql(old.url, BASELINES)) == 1


@pytest.mark.parametrize("registry", ["old", "used"])
def test_a_baseline_that_is_had_by_hiding_the_digests_for_a_while_is_found(registry, request):
    trail = request.getfixturevalue(registry)
    key = trail.settings.secret_key.get_secret_value()
    assert damages(trail, key) == []
    trail.tamper(
        "CREATE TABLE signed AS SELECT id, digests FROM audit_entries",
        "UPDATE audit_entries SET digests = NULL",
        "CREATE TABLE lists AS TABLE audit_digests",
        "DELETE FROM audit_digests",
    )
    printed_by("migrate", database_url=trail.url, secret_key=key)
    trail.tamper(
        "UPDATE audit_entries e SET digests = s.digests FROM signed s WHERE s.id = e.id",
        "INSERT INTO audit_digests TABLE lists",
    )

    assert damages(trail, key)[0] == "baseline_repeated"


def test_removing_the_baseline_from_the_end_of_the_trail_is_found_by_a_checkpoint(old):
    checkpoint = printed_by("audit", "checkpoint", database_url=old.url, secret_key=KEY).strip()
    taken = "SELECT id FROM audit_entries WHERE action = 'audit.baseline'"
    old.tamper(
        FORGE,
        f"DELETE FROM audit_seals WHERE entry_id IN ({taken})",
        f"DELETE FROM audit_entries WHERE id IN ({taken})",
        "DELETE FROM audit_digests",
    )

    outcome = call(
        "audit", "verify", "--checkpoint", checkpoint, database_url=old.url, secret_key=KEY
    )

    assert outcome.status == 1
    assert "does not match the checkpoint" in outcome.output
