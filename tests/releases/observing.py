"""Uses one server, and notes what it and the commands give to other programs."""

from contextlib import ExitStack

from tests.audit.trail import Trail
from tests.backup.steps import keep_key_in_folder, place_of
from tests.harness.receiver import ALLOWED, Receiver
from tests.harness.server import Server
from tests.releases.acting import act
from tests.releases.actions import audit_actions
from tests.releases.bodies import partner_bodies
from tests.releases.exporting import answered_survey, exported_bodies
from tests.releases.metrics import metric_labels
from tests.releases.names import METRICS_TOKEN
from tests.releases.printed import printed_json, stop_with_unfinished_jobs

OUTPUTS = ("printed", "bodies", "metrics", "actions")
_SETTINGS = ALLOWED | {"metrics_token": METRICS_TOKEN, "consent_expiry_check_seconds": 0.2}


def observe(postgres, data):
    """For each of OUTPUTS, the lines that describe each of its subjects."""
    with ExitStack() as stack:
        url = postgres.create("demo")
        stack.callback(postgres.drop, url)
        receiver = stack.enter_context(Receiver())
        server = Server(url, data, **_SETTINGS)
        stack.callback(server.stop)
        keep_key_in_folder(server)
        [seeded] = server.sql("SELECT max(occurred_at) FROM audit_entries")

        survey_id = answered_survey(server)
        bodies = partner_bodies(server, receiver) | exported_bodies(survey_id, place_of(server))
        act(server, receiver, survey_id)
        server.finish_jobs()
        metrics, actions = metric_labels(server), audit_actions(server, seeded["max"])
        stop_with_unfinished_jobs(server, receiver)
        # Expiries were brought about in SQL.
        Trail(server.database_url).accept_all()
        return {
            "printed": printed_json(place_of(server)),
            "bodies": bodies,
            "metrics": metrics,
            "actions": actions,
        }
