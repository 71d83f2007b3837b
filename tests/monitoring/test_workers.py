"""Metrics of a real server with several workers."""

import os
import signal

from tests.cli.served import serving
from tests.harness.server import wait_for
from tests.monitoring.watching import TOKEN, Scrape


def test_totals_cover_all_workers_and_outlive_them(
    postgres, tmp_path_factory, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PROMETHEUS_MULTIPROC_DIR", str(tmp_path / "of another program"))
    settings = {"metrics_token": TOKEN, "pool_size": 3}

    def workers():
        files = tmp_path.glob("cohortgate-metrics-*/gauge_*.db")
        return {int(path.stem.rpartition("_")[2]) for path in files}

    def ask(times):
        for _ in range(times):
            server[None].send("{ sites { totalCount } }", headers={"connection": "close"})

    def totals():
        scrape = Scrape(server)
        fields = scrape("graphql_field_duration_seconds_count", field="Query.sites")
        return scrape("http_requests_total", route="/graphql"), fields, scrape("pool_size")

    with serving(postgres, tmp_path_factory, 1, "--workers", 2, **settings) as [server]:
        ask(6)
        wait_for(lambda: totals() == (6, 6, 6), "both workers", 90)

        for pid in (killed := workers()):
            os.kill(pid, signal.SIGKILL)
        wait_for(lambda: len(workers() - killed) == 2, "two new workers", 90)

        assert totals()[:2] == (6, 6)
        ask(2)
        wait_for(lambda: totals() == (8, 8, 6), "the totals of all four")
        assert server.stop() == 0
    assert list(tmp_path.iterdir()) == []
