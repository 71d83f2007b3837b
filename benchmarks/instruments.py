"""Times the import of a large REDCap dictionary, and measures the memory of a large export.

    python -m benchmarks.instruments [--dictionary FILE] [--answers N]

Each case is the `cohortgate` command, in a process of its own. The last line is one JSON object:
the import's seconds, and each format's peak memory over that of an export a tenth its size.
"""

import argparse
import csv
import json
import os
import tempfile
from pathlib import Path

from benchmarks.measured import cohortgate
from cohortgate.db.embedded import embedded_database
from cohortgate.formats.redcap.columns import COLUMNS
from tests.harness.postgres import Postgres, sql

FIELDS, QUESTIONS = 1_903, 100
FORMATS = ("wide", "long", "fhir")
OPTIONS = " | ".join(f"{code}, Option {code}" for code in range(1, 6))
KINDS = (
    {"type": "yesno"},
    {"type": "radio", "choices": OPTIONS},
    {"type": "checkbox", "choices": OPTIONS},
    {"type": "text", "validation": "integer", "minimum": "0", "maximum": "120"},
    {"type": "notes"},
)

# One response for each of the first $2 participants, with every question answered.
ANSWER = """
WITH made AS (
  INSERT INTO responses (survey_id, user_id, number, status, completed_at)
  SELECT $1, user_id, 1, 'completed', now() FROM enrollments ORDER BY id LIMIT $2
  RETURNING id, user_id
), revised AS (
  INSERT INTO revisions (response_id, number, actor_id, source)
  SELECT id, 1, user_id, 'participant' FROM made
)
INSERT INTO answers (response_id, item_id, repetition, language, answered_at, value)
SELECT made.id, survey_items.id, '{}', 'en', now(), CASE questions.type
  WHEN 'bool' THEN '{"bool": true}'
  WHEN 'choice' THEN '{"choice": "2"}'
  WHEN 'choices' THEN '{"choices": [{"code": "1", "bool": true}, {"code": "4", "bool": true}]}'
  WHEN 'integer' THEN jsonb_build_object('number', floor(random() * 120))
  ELSE jsonb_build_object('text', 'A note: ' || md5(random()::text)) END
FROM made, survey_items JOIN questions ON questions.id = question_id
WHERE survey_id = $1 ORDER BY made.id
"""
ENROLL = """
WITH made AS (
  INSERT INTO users (search_text, by_last_name, by_first_name, by_username)
  SELECT '', '', '', '' FROM generate_series(1, $1) RETURNING id
), enrolled AS (
  INSERT INTO enrollments (user_id, study_id) SELECT id, 'P-' || id FROM made
)
INSERT INTO consents (user_id, consent_type_id, document_id, status, signed_at)
SELECT made.id, consent_type_id, consent_documents.id, 'active', now()
FROM made, consent_documents JOIN consent_types ON consent_types.id = consent_type_id
WHERE is_informed_consent AND is_current
"""


def write_dictionary(path, fields):
    """Forms of 50 fields, in which a fifth have branching logic."""
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS)
        writer.writerow({name: headers[0] for name, headers in COLUMNS.items()})
        for n in range(fields):
            named = {"name": f"f{n}", "form": f"form{n // 50}", "label": f"Question number {n}?"}
            logic = f"[f{n - 3}] = '1' and ([f{n - 1}(4)] = '1' or [f{n - 2}] <> '3')"
            writer.writerow(named | KINDS[n % 5] | {"logic": logic if n % 5 == 3 else ""})
    return path


def time_import(url, dictionary):
    idle = cohortgate(url, "survey", "list")
    run = cohortgate(url, "survey", "import", dictionary, "--json")
    made = json.loads(run.output)
    print(
        f"Imported {made['questions']} questions and {made['conditions']} conditions in "
        f"{run.seconds:.1f} s ({run.processor_seconds:.1f} s of CPU). Only listing the surveys "
        f"takes {idle.seconds:.1f} s ({idle.processor_seconds:.1f} s of CPU)."
    )
    return round(run.seconds, 1)


def answered_survey(url, dictionary, responses):
    survey = json.loads(cohortgate(url, "survey", "import", dictionary, "--json").output)["survey"]
    cohortgate(url, "survey", "publish", survey)
    sql(url, ANSWER, survey, responses)
    return survey


def compare_exports(url, folder, answers):
    dictionary = write_dictionary(folder / "form.csv", QUESTIONS)
    sizes = (answers // QUESTIONS // 10, answers // QUESTIONS)
    sql(url, ENROLL, sizes[1])
    surveys = {size: answered_survey(url, dictionary, size) for size in sizes}
    sql(url, "VACUUM ANALYZE")
    ratios, file = {}, folder / "export"
    print(f"{'Format':<8}{'Answers':>10}{'File MB':>9}{'Seconds':>9}{'Peak MB':>9}")
    for format in FORMATS:
        peaks = []
        for size, survey in surveys.items():
            run = cohortgate(url, "response", "export", survey, "--format", format, "-o", file)
            assert run.output.endswith(f"Responses: {size}."), run.output
            written = f"{format:<8}{size * QUESTIONS:>10}{file.stat().st_size / 2**20:>9.1f}"
            print(f"{written}{run.seconds:>9.1f}{run.megabytes:>9.1f}", flush=True)
            peaks.append(run.megabytes)
        ratios[format] = round(peaks[1] / peaks[0], 2)
    return ratios


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--dictionary", type=Path, help=f"By default one of {FIELDS} made-up fields."
    )
    parser.add_argument("--answers", type=int, default=1_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, embedded_database(folder := Path(name)) as server:
        url = Postgres(server).create("demo")
        dictionary = options.dictionary or write_dictionary(folder / "large.csv", FIELDS)
        figures = {"import_seconds": time_import(url, dictionary)}
        figures |= compare_exports(url, folder, options.answers)
    print(f"The load average was {os.getloadavg()[0]:.1f}.")
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
