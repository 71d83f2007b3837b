import json
import re

from tests.audit.trail import Trail, at
from tests.cli.running import output_of, refusal_of, run
from tests.cli.served import Served
from tests.harness.postgres import SECRET_KEY, sql

NEW_KEY = "the key that replaces the first one"


def test_verify_exits_0_until_an_entry_is_changed_or_the_end_is_cut_off(trail):
    place = {"database_url": trail.url, "secret_key": SECRET_KEY}
    trail.write(5)
    checkpoint = output_of("audit", "checkpoint", **place).strip()
    trail.write(1)
    assert output_of("audit", "verify", "--checkpoint", checkpoint, **place) == (
        "The audit trail is intact. Sealed entries: 5. Waiting for a seal: 1.\n"
    )

    trail.tamper(
        f"DELETE FROM audit_entries WHERE id = {at(5)}",
        "DELETE FROM audit_seals WHERE position = 5",
    )
    result = run("audit", "verify", "--checkpoint", checkpoint, "--json", **place)
    [finding] = json.loads(result.stdout)["findings"]
    assert (result.returncode, finding["damage"], finding["position"]) == (1, "cut_off", 5)

    trail.tamper(f"UPDATE audit_entries SET actor_id = NULL WHERE id = {at(2)}")
    result = run("audit", "verify", **place)
    assert result.returncode == 1
    assert re.search(rf"Entry 2 \({trail.id_at(2)}, 20\S+\) was changed\.", result.stdout)


def test_half_a_checkpoint_is_refused_and_not_taken_for_damage():
    result = run("audit", "verify", "--checkpoint", "5:abc")
    assert (result.returncode, result.stdout) == (2, "")
    assert "Give the whole line" in result.stderr


def test_another_key_writes_nothing_until_it_is_adopted_and_the_old_one_still_verifies(trail):
    trail.write(2).seal()
    place = {"database_url": trail.url, "secret_key": NEW_KEY}
    assert "is not this registry's" in refusal_of("client", "rotate-key", **place)
    assert len(sql(trail.url, "TABLE audit_entries")) == 2

    output_of("audit", "adopt-key", **place)
    output_of("client", "rotate-key", **place)

    assert Trail(trail.url, NEW_KEY).findings() == [("unknown_key", 1)]
    verdict = output_of("audit", "verify", "--json", former_secret_keys=SECRET_KEY, **place)
    data = {"rows": 0, "mismatches": 0, "covered_since": None, "last_accepted_at": None}
    counts = {"sealed": 4, "unsealed": 0}
    assert json.loads(verdict) == {"intact": True, **counts, "findings": [], "data": data}


def test_a_new_registry_goes_by_the_key_of_its_first_server(trail, tmp_path):
    first = Served(tmp_path, trail.url)
    try:
        first.ready()
        refusal = refusal_of("serve", "--port", 0, database_url=trail.url, secret_key=NEW_KEY)
    finally:
        first.stop()

    assert "is not this registry's" in refusal
    assert trail.findings() == []
    # So no baseline will ever vouch for a row that is put into it.
    assert trail.verify().data.covered_since is not None
