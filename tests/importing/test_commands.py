"""`cohortgate survey`."""

import json

import pytest
from typer.testing import CliRunner

from cohortgate.cli.commands import app
from cohortgate.core.errors import StartupError
from cohortgate.instruments.model import as_json
from tests.cli.running import output_of, run
from tests.harness.postgres import SECRET_KEY
from tests.importing.files import SLEEP_FIELDS, dictionary, field, read


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "sleep.csv").write_bytes(dictionary(*SLEEP_FIELDS).encode())
    return path


def in_process(*arguments, **settings):
    environment = {f"COHORTGATE_{name.upper()}": value for name, value in settings.items()}
    given = ["survey", *map(str, arguments)]
    return CliRunner().invoke(app, given, env=environment, catch_exceptions=False).stdout


def test_a_dry_run_prints_json_and_needs_no_database(file):
    printed = json.loads(output_of("survey", "import", file, "--dry-run", "--json"))

    reason = "Calculations are not run. The item is kept, and takes no answer."
    warnings = [{"where": "row 8 (score)", "message": reason}]
    assert printed == {"questions": 7, "conditions": 2, "warnings": warnings}


def test_a_dry_run_that_fails_prints_no_json_and_says_why(file):
    file.write_text(dictionary(field("a", "kn\x1b[2Job")))

    result = run("survey", "import", file, "--dry-run", "--json")

    assert (result.returncode, result.stdout) == (1, "")
    assert 'row 2, column "Field Type": REDCap has no field type `kn [2job`' in result.stderr


def test_a_dry_run_names_a_limit_a_missing_file_and_a_blank_name(file):
    with pytest.raises(StartupError, match="COHORTGATE_MAX_SURVEY_QUESTIONS"):
        in_process("import", file, "--dry-run", "--json", max_survey_questions="2")
    with pytest.raises(StartupError, match="Cannot read"):
        in_process("import", file.with_name("gone.csv"), "--dry-run", "--json")
    with pytest.raises(StartupError, match="--name: This must not be blank"):
        in_process("import", file, "--dry-run", "--name", " ")


def test_a_file_is_imported_published_listed_and_exported(server, file, tmp_path):
    settings = {
        "database_url": server.database_url,
        "secret_key": SECRET_KEY,
        "data": str(tmp_path),
    }

    made = json.loads(in_process("import", file, "--json", **settings))["survey"]
    in_process("publish", "SLEEP", **settings)

    assert in_process("list", **settings).split() == [made, "published", "v1", "sleep"]
    for format in ("fhir", "redcap"):
        in_process("export", made, "--format", format, "-o", tmp_path / format, **settings)
        again = read((tmp_path / format).read_bytes()).instrument
        assert as_json(again) == as_json(read(file.read_bytes()).instrument)
    with pytest.raises(StartupError, match="No survey has"):
        in_process("export", "other", **settings)
