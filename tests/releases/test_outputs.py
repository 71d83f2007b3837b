"""What a release printed, sent, counted and audited keeps its shape and its names."""

import json
import tempfile

import pytest

from tests.releases.actions import spelled_actions
from tests.releases.observing import OUTPUTS
from tests.releases.promises import changed_outputs, recorded
from tests.releases.recording import RELEASES
from tests.releases.shapes import differences, shape

RECORDED = sorted(RELEASES.glob("[0-9]*"))
BODY = {"total": 1, "link": [{"relation": "self", "url": "a"}], "rows": [{"code": "x", "n": 1}]}


@pytest.mark.parametrize("name", OUTPUTS)
@pytest.mark.parametrize("release", RECORDED, ids=lambda path: path.name)
def test_no_output_has_lost_anything(release, today, name):
    assert changed_outputs(release, today, name) == []


def test_no_output_names_a_path_or_a_port(today):
    for folder in (*RECORDED, today):
        text = json.dumps([recorded(folder, name) for name in OUTPUTS])
        for local in (str(RELEASES.parent), tempfile.gettempdir(), "site-packages", "127.0.0.1"):
            assert local not in text


@pytest.mark.parametrize(
    ("name", "subject", "line"),
    [
        ("printed", "cohortgate audit verify", ".findings[].message: string"),
        ("printed", "cohortgate client create", ".client_secret: string"),
        ("printed", "cohortgate doctor", '.findings[].status = "failed"'),
        (
            "bodies",
            "FHIR read",
            '.category[].coding[research].system = "urn:cohortgate:consent-type"',
        ),
        ("bodies", "FHIR refusal: no token", "status 401"),
        ("bodies", "FHIR Questionnaire", '.item[a_date].type = "date"'),
        ("bodies", "FHIR QuestionnaireResponse", ".item[a_bool].answer[].valueBoolean: boolean"),
        ("bodies", "OAuth token", ".expires_in: number"),
        ("bodies", "webhook consent.erased", ".data.consentId: string"),
        ("bodies", "webhook consent.signed", "header webhook-signature"),
        ("metrics", "cohortgate_pool_size", "type gauge"),
        ("metrics", "cohortgate_http_requests", "label route"),
        ("metrics", "cohortgate_http_requests", 'label method = "_OTHER"'),
        ("actions", "in the source or the trail", "registry.backup"),
        ("actions", "in the trail", "write account.suspended"),
        ("actions", "in the trail", "refusal /consent"),
    ],
)
def test_a_loss_is_found_and_an_addition_passes(today, tmp_path, name, subject, line):
    less = recorded(today, name)
    less[subject].remove(line)
    (tmp_path / f"{name}.json").write_text(json.dumps(less), "utf-8")

    assert changed_outputs(today, tmp_path, name) == [f"{subject}: lost {line}"]
    assert changed_outputs(tmp_path, today, name) == []


def test_a_subject_that_is_gone_is_found(today, tmp_path):
    (tmp_path / "metrics.json").write_text("{}")
    assert "cohortgate_pool_size: lost type gauge" in changed_outputs(today, tmp_path, "metrics")


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"total": 2.5, "added": None}, []),
        ({"rows": [{"code": "y", "n": 2}, {"code": "x", "n": 3, "name": "new"}]}, []),
        ({"total": "1"}, ["lost .total: number", "now .total: string"]),
        ({"total": True}, ["lost .total: number", "now .total: boolean"]),
        ({"rows": [{"code": "x"}]}, ["lost .rows[].n: number"]),
        ({"rows": [{"code": "x", "count": 1}]}, ["lost .rows[].n: number"]),
        ({"rows": [{"code": "y", "n": 1}]}, ['lost .rows[].code = "x"']),
        ({"rows": [*BODY["rows"], {"code": "x", "n": None}]}, ["now .rows[].n: null"]),
        (
            {"link": [{"relation": "self"}, {"relation": "next", "url": "a"}]},
            ["lost .link[self].url: string"],
        ),
    ],
)
def test_a_member_may_be_added_but_not_removed_renamed_or_retyped(changes, found):
    assert differences(shape(BODY, names={"code"}), shape(BODY | changes, names={"code"})) == found


def test_an_action_is_found_in_any_module_and_call_but_not_in_a_comment(tmp_path):
    (tmp_path / "moved").mkdir()
    source = 'guard(action="user.create", file="users.csv")  # "user.update"'
    (tmp_path / "moved" / "anywhere.py").write_text(source)
    assert spelled_actions(tmp_path) == ["user.create"]
