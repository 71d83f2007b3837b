"""A person's answers as a table that they can read without looking up an id or a code."""

from collections.abc import Mapping
from typing import Any

from cohortgate.formats.csv_rows import BYTE_ORDER_MARK, csv_lines
from cohortgate.instruments.enums import ENGLISH
from cohortgate.instruments.model import Translations, Value

_HEADER = (
    *("survey", "version", "response", "question", "repetition", "answer", "unit"),
    *("answered_at", "changed_at"),
)


def _text(text: Translations, language: str) -> str:
    return text.get(language, text[ENGLISH])


def _answer(value: Value, choices: Mapping[str, Translations], language: str) -> object:
    if "choice" in value:
        return _text(choices[value["choice"]], language)
    if "choices" in value:
        return "\n".join(
            ": ".join(filter(None, (_text(choices[part["code"]], language), part.get("text"))))
            for part in value["choices"]
            if part.get("bool", True)
        )
    (scalar,) = value.values()
    return ("Yes" if scalar else "No") if isinstance(scalar, bool) else scalar


def readable_answers_table(data: Mapping[str, Any]) -> bytes:
    """Each question is in the language in which it was answered."""
    responses, surveys, questions = (
        {row["id"]: row for row in data[name]} for name in ("responses", "surveys", "questions")
    )

    def cells(answer: Mapping[str, Any]) -> list[object]:
        response, question = responses[answer["response_id"]], questions[answer["item_id"]]
        survey, language = surveys[response["survey_id"]], answer["language"]
        return [
            *(_text(survey["name"], language), survey["version"], response["number"]),
            *(_text(question["text"], language), "_".join(map(str, answer["repetition"]))),
            _answer(answer["value"], question["choices"], language),
            (question["limits"] or {}).get("unit"),
            *(x and x.isoformat() for x in (answer["answered_at"], answer["superseded_at"])),
        ]

    return BYTE_ORDER_MARK + csv_lines([_HEADER, *map(cells, data["answers"])])
