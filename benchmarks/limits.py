"""Times each case of tests/limits/ against a server under a memory cap. It needs Linux.

    python -m benchmarks.limits [WORD ...]

With words, only the cases whose name holds one are run. It exits with 1 if a case has another
outcome than expected. A refusal that takes over a second is marked.
"""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

from cohortgate.db.embedded import embedded_database
from tests.harness.postgres import Postgres
from tests.limits.capped import CAP, MIB, CappedServer
from tests.limits.case import SERVED, Case, all_cases, outcome_of


def _processor_seconds(process: Path) -> float:
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _peak_mib(process: Path) -> int:
    return int(re.findall(r"VmHWM:\s+(\d+)", (process / "status").read_text())[0]) // 1024


def _measure(server: CappedServer, case: Case) -> bool:
    """Prints the case's line, and says whether its outcome is the expected one."""
    process = Path(f"/proc/{server.started.process.pid}")
    with server.after_case:
        send = case.prepare(server)
        # This sets the peak back to what the process holds now.
        (process / "clear_refs").write_text("5")
        started, busy = time.perf_counter(), _processor_seconds(process)
        outcome = outcome_of(send())
        seconds = time.perf_counter() - started - case.due_seconds
        busy = _processor_seconds(process) - busy
    fault = f"  EXPECTED {case.outcome}" if outcome != case.outcome else ""
    slow = "  OVER A SECOND" if outcome != SERVED and seconds > 1 else ""
    figures = f"{seconds:7.2f} {busy:6.2f} {_peak_mib(process):8}"
    print(f"{figures}  {case.name:56} {outcome}{fault}{slow}", flush=True)
    return not fault


def main() -> None:
    cases = [x for x in all_cases() if any(word in x.name for word in sys.argv[1:] or [""])]
    with tempfile.TemporaryDirectory() as folder, embedded_database(Path(folder)) as url:
        (data := Path(folder) / "data").mkdir()
        server = CappedServer(Postgres(url).create("demo"), data)
        try:
            print(f"The cap is {CAP // MIB} MiB.\nSeconds  CPU s Peak MiB")
            failed = [case for case in cases if not _measure(server, case)]
        finally:
            server.stop()
    print(f"{len(cases) - len(failed)} of {len(cases)} cases have the expected outcome.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
