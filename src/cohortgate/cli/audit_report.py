"""What `cohortgate audit verify` prints."""

import json
from collections.abc import Iterator
from datetime import datetime

from cohortgate.audit.comparing import Comparison, Mismatch, RowDamage
from cohortgate.audit.hashes import Checkpoint
from cohortgate.audit.verifying import Damage, Finding, Verdict
from cohortgate.cli.files import printable
from cohortgate.db.covered_tables import COVERED_TABLES

_SENTENCES = {
    Damage.CHANGED: "{} was changed.",
    Damage.REMOVED: "{} was removed.",
    Damage.INSERTED: "{} was inserted.",
    Damage.REORDERED: "{} was reordered: it is no longer at that position.",
    Damage.SEAL_CHANGED: "{} has a seal that was changed.",
    Damage.SEAL_REMOVED: "{} was taken out of the chain.",
    Damage.UNKNOWN_KEY: "{} was inserted or changed, or else written under another secret key. "
    "If the key has been replaced, give the old one in COHORTGATE_FORMER_SECRET_KEYS.",
    Damage.CUT_OFF: "{} was removed with all that followed: the trail ends before the checkpoint.",
    Damage.REWRITTEN: "{} does not match the checkpoint. The trail up to it was rewritten, or the "
    "checkpoint is mistyped or another registry's.",
    Damage.RESEALED: "{} no longer has the seal that a later entry saw. It or an earlier one was "
    "removed or reordered, and the rest was sealed again.",
    Damage.BASELINE_REPEATED: "{} takes a baseline of rows that were covered already. Their "
    "digests were hidden as a command started, and it may vouch for a change.",
    RowDamage.ROW_CHANGED: "{} was changed.",
    RowDamage.ROW_REMOVED: "{} was removed.",
    RowDamage.ROW_INSERTED: "{} was added.",
    RowDamage.DIGESTS_CHANGED: "{} has digests that were changed, added or removed. So may its "
    "rows have been.",
}


def _time(instant: datetime | None) -> str | None:
    return instant.isoformat(timespec="seconds") if instant else None


def _sentence(finding: Finding) -> str:
    known = ", ".join(str(each) for each in (finding.entry_id, _time(finding.occurred_at)) if each)
    name = "An unsealed entry" if finding.position is None else f"Entry {finding.position}"
    return _SENTENCES[finding.damage].format(f"{name} ({known})" if known else name)


def row_sentence(mismatch: Mismatch) -> str:
    kind, _, id = mismatch.object.partition(":")
    name = f"{kind.replace('_', ' ')} {id}"
    if mismatch.table is not None:
        covered = COVERED_TABLES.get(mismatch.table)
        noun, key = covered.noun if covered else "row", (mismatch.key or "").removeprefix(f"{id}/")
        name = f"{noun} {key}" if key == id else f"{noun} {key} of {name}"
    return printable(_SENTENCES[mismatch.damage].format(name[0].upper() + name[1:]))


def as_json(verdict: Verdict) -> str:
    data = verdict.data
    in_trail = [
        {
            "damage": x.damage,
            "position": x.position,
            "entry_id": x.entry_id,
            "message": _sentence(x),
        }
        for x in verdict.findings
    ]
    in_rows = [
        {"damage": x.damage, "position": None, "entry_id": None, "message": row_sentence(x)}
        | {"object_id": x.object.partition(":")[2], "table": x.table, "key": x.key}
        for x in (data.mismatches if data else ())
    ]
    shown = {
        "intact": verdict.is_intact,
        "sealed": verdict.last.position,
        "unsealed": verdict.unsealed,
        "findings": [*in_trail, *in_rows],
        "data": data
        and {
            "rows": data.rows,
            "mismatches": data.mismatch_count,
            "covered_since": _time(data.covered_since),
            "last_accepted_at": _time(data.last_accepted_at),
        },
    }
    return json.dumps(shown, default=str, indent=2)


def _data_lines(data: Comparison) -> Iterator[str]:
    if data.mismatch_count:
        yield "The data does not match the audit trail."
        yield from map(row_sentence, data.mismatches)
        if rest := data.mismatch_count - len(data.mismatches):
            yield f"There are {rest} more."
    elif data.covered_since:
        since = _time(data.covered_since)
        yield f"The data matches it. Rows: {data.rows}. Covered since {since}."
    if data.last_accepted_at:
        yield f"A change in SQL was last accepted at {_time(data.last_accepted_at)}."


def as_lines(verdict: Verdict, since: Checkpoint | None) -> Iterator[str]:
    if verdict.findings:
        yield "The audit trail is not intact."
        yield from map(_sentence, verdict.findings)
    elif verdict.is_intact:
        after = f" after entry {since.position}" if since else ""
        yield (
            f"The audit trail is intact{after}. "
            f"Sealed entries: {verdict.last.position}. Waiting for a seal: {verdict.unsealed}."
        )
    # To match a damaged trail proves nothing.
    if verdict.data and (verdict.data.mismatch_count or not verdict.findings):
        yield from _data_lines(verdict.data)
