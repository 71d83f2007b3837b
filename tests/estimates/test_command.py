import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from cohortgate.cli.commands import app
from cohortgate.core.errors import StartupError
from tests.cli.running import output_of, run
from tests.estimates.samples import ROWS, file_of


@pytest.fixture
def estimate(tmp_path):
    """Runs the command in this process, which saves starting one."""

    def estimate(content, *flags, charset="utf-8"):
        (path := tmp_path / "sample.csv").write_bytes(content)
        arguments = ["rds", "estimate", str(path), "--outcome", "slept", *flags]
        result = CliRunner(charset).invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return estimate


def test_the_command_prints_json_for_the_columns_that_it_is_given(tmp_path):
    (path := tmp_path / "sample.csv").write_bytes(file_of(*ROWS, header="who,by,knows,place"))
    columns = ("--id", "who", "--recruiter", "by", "--degree", "knows", "--outcome", "place")

    printed = json.loads(output_of("rds", "estimate", path, *columns, "--exclude-seeds", "--json"))

    inside, outside = printed.pop("estimates")
    assert printed == {"respondent_count": 6, "seed_count": 1, "notes": []}
    assert (inside["value"], outside["value"]) == ("in", "out")
    assert set(inside) == {"value", "count", "rds1", "rds2", "low", "high"}
    assert (inside["rds1"], inside["rds2"]) == approx((21 / 29, 5 / 7))
    assert 0 <= inside["low"] < inside["rds2"] < inside["high"] <= 1


def test_a_cycle_fails_the_command_with_its_rows_and_no_estimate(tmp_path):
    (path := tmp_path / "sample.csv").write_bytes(file_of(*ROWS, "7,8,2,in", "8,7,2,in"))
    result = run("rds", "estimate", path, "--outcome", "slept", "--json")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.endswith("  rows 8, 9: These recruited one another in a cycle.\n")


def test_the_table_is_followed_by_the_count_of_each_fault(estimate):
    printed = estimate(file_of(*ROWS, "7,1,,"), "--replicates", "0").stdout
    header, inside, _, _, total, *faults = (" ".join(x.split()) for x in printed.splitlines())
    assert header == "slept Count RDS-I RDS-II 95% low high"
    assert inside == "in 3 0.7241 0.7778 - -"
    assert total == "Respondents: 7. Seeds: 1."
    assert [x.split(".")[0] for x in faults] == ["1 Without a degree", "1 Without an outcome"]


def test_a_value_is_shown_as_text_and_never_pushes_out_the_figures(estimate):
    value = "[bold]\x1b[2J\xe9" + "x" * 200
    content = file_of(*(row.replace("out", value) for row in ROWS))
    printed = estimate(content, charset="ascii").stdout
    assert "[bold]" in printed
    assert "[2J\\xe9xxx" in printed
    assert "\x1b" not in printed
    assert "0.2759  0.2222" in printed


def test_the_bootstraps_options_reach_it(estimate):
    def width(*flags):
        first = json.loads(estimate(file_of(*ROWS), "--json", *flags).stdout)["estimates"][0]
        return first["high"] - first["low"]

    assert width("--confidence", "0.5") < width()
    assert width("--replicates", "4", "--random-seed", "2") != width(
        "--replicates", "4", "--random-seed", "3"
    )


def test_coupons_and_marks_are_named_by_options(estimate):
    header = "id,had,a,b,network.size,slept"
    content = file_of("1,,A,B,2,NA", "2,A,,,2,EU", "3,B,,,2,?", header=header)
    flags = ("--own-coupon", "had", "--coupon", "a", "--coupon", "b", "--missing", "?", "--json")
    printed = json.loads(estimate(content, *flags).stdout)
    assert ([x["value"] for x in printed["estimates"]], printed["seed_count"]) == (["EU", "NA"], 1)


def test_a_guessed_encoding_is_told_beside_the_json_and_can_be_named(estimate):
    content = file_of(*ROWS).replace(b"out", b"d\xe8s")
    guessed = estimate(content, "--json")
    named = estimate(content, "--json", "--encoding", "cp1250")
    assert "read as Windows-1252" in guessed.stderr
    assert [json.loads(x.stdout)["estimates"][0]["value"] for x in (guessed, named)] == [
        "dès",
        "dčs",
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--confidence", "95"), "between 0 and 1"),
        (("--confidence", "nan"), "between 0 and 1"),
        (("--recruiter", "by", "--coupon", "c"), "not by both"),
        (("--missing", "in", "--missing", "out"), "Nobody has an outcome"),
    ],
)
def test_options_that_give_no_estimate_are_refused(estimate, flags, message):
    with pytest.raises(StartupError, match=message):
        estimate(file_of(*ROWS), *flags)
