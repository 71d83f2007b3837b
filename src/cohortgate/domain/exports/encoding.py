"""Turns batches of responses into the bytes of each format."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

import orjson

from cohortgate.core.enums import DescribedEnum
from cohortgate.db.days import start_of_day
from cohortgate.db.rows import AnswerRow, ResponseRow
from cohortgate.domain.responses.progress import state_of
from cohortgate.domain.surveys.instruments import Form, canonical
from cohortgate.formats import answer_tables as tables
from cohortgate.formats.csv_rows import BYTE_ORDER_MARK, csv_lines
from cohortgate.formats.fhir.elements import filled
from cohortgate.formats.fhir.questionnaire_writing import Questionnaire
from cohortgate.formats.fhir.response_writing import response_items
from cohortgate.instruments.layout import Layout, Repetitions, State
from cohortgate.instruments.model import Instrument, Item

STUDY_ID_SYSTEM = "urn:cohortgate:study-id"


class ExportFormat(DescribedEnum):
    """A kind of file that holds responses."""

    WIDE = "wide", "CSV with a row for each response, and a column for each question or box."
    CODEBOOK = "codebook", "CSV with a row for each column of `WIDE`. It holds no answers."
    LONG = "long", "CSV with a row for each question or box of each response."
    FHIR = "fhir", "NDJSON with a FHIR R4 QuestionnaireResponse on each line."


class ExportRow(ResponseRow):
    study_id: str | None
    is_pseudonymous: bool
    is_redacted: bool


class Fact(NamedTuple):
    """A column that describes the response itself."""

    member: str
    type: str
    label: str


def _pseudonymous(layout: Layout, state: State) -> State:
    return replace(
        state,
        answers={
            at: x for at, x in state.answers.items() if not layout.items[at[0]].is_identifying
        },
        shown={key: x for key, x in state.shown.items() if key not in layout.revealing},
    )


@dataclass(frozen=True, slots=True)
class Contents:
    """What one export is made of, apart from its responses."""

    survey: Instrument
    form: Form
    questions: Sequence[Item]
    repetitions: Repetitions
    facts: Mapping[str, Fact]

    def columns(self) -> list[tables.Column]:
        return tables.wide_columns(
            self.form.layout, self.questions, self.repetitions, list(self.facts)
        )

    def state_of(self, response: ExportRow, present: Sequence[AnswerRow]) -> State:
        """All that any format is told of the answers."""
        if not response.is_redacted:
            state = state_of(self.form, present)
            return _pseudonymous(self.form.layout, state) if response.is_pseudonymous else state
        # What showed the answers that are left may be gone, so conditions tell nothing.
        values = {(self.form.keys[x.item_id], x.repetition): x.value for x in present}
        layout = self.form.layout
        repetitions = layout.repetitions_of(values)
        return State(
            values, {key: layout.places_of(key, repetitions) for key in layout.items}, repetitions
        )

    def answered_at(self, response: ExportRow, answer: AnswerRow) -> datetime:
        return start_of_day(answer.answered_at) if response.is_pseudonymous else answer.answered_at

    def facts_of(self, response: ExportRow) -> list[Any]:
        return [_plain(getattr(response, fact.member)) for fact in self.facts.values()]


Batch = Iterable[tuple[ExportRow, Sequence[AnswerRow]]]
"""Each response with its present answers."""
Encoder = tuple[bytes, Callable[[Batch], bytes] | None]
"""The start of the file, and how each batch goes on."""


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    return int(value) if isinstance(value, bool) else value


def _wide(contents: Contents) -> Encoder:
    columns = contents.columns()

    def encode(batch: Batch) -> bytes:
        return csv_lines(
            contents.facts_of(response)
            + tables.wide_cells(columns, contents.state_of(response, present))
            for response, present in batch
        )

    return BYTE_ORDER_MARK + csv_lines([[*contents.facts, *(x.name for x in columns)]]), encode


def _codebook(contents: Contents) -> Encoder:
    about = {name: (fact.type, fact.label) for name, fact in contents.facts.items()}
    rows = tables.codebook_rows(contents.form.layout, about, contents.columns())
    return BYTE_ORDER_MARK + csv_lines([tables.CODEBOOK_HEADER, *rows]), None


def _long(contents: Contents) -> Encoder:
    form = contents.form
    contents = replace(
        contents, facts={k: x for k, x in contents.facts.items() if x.type != "date_time"}
    )

    def rows(batch: Batch) -> Iterator[list[Any]]:
        for response, present in batch:
            facts = [
                x if isinstance(x, int | float | None) else str(x)
                for x in contents.facts_of(response)
            ]
            details = {
                (form.keys[x.item_id], x.repetition): [
                    x.language,
                    contents.answered_at(response, x).isoformat(),
                ]
                for x in present
            }
            for row in tables.long_rows(
                form.layout, contents.questions, contents.state_of(response, present), details
            ):
                yield facts + row

    header = csv_lines([[*contents.facts, *tables.LONG_HEADER]])
    return BYTE_ORDER_MARK + header, lambda batch: csv_lines(rows(batch))


def _fhir(contents: Contents) -> Encoder:
    tree = Questionnaire(contents.survey)

    def line(response: ExportRow, present: Sequence[AnswerRow]) -> bytes:
        state = contents.state_of(response, present)
        resource = {
            "resourceType": "QuestionnaireResponse",
            "id": str(response.id),
            "questionnaire": canonical(response.survey_id),
            "status": response.status.replace("_", "-"),
            "subject": response.study_id
            and {"identifier": {"system": STUDY_ID_SYSTEM, "value": response.study_id}},
            "authored": response.updated_at.isoformat(),
            "item": list(response_items(tree, state)),
        }
        return orjson.dumps(filled(resource), option=orjson.OPT_APPEND_NEWLINE)

    return b"", lambda batch: b"".join(line(*each) for each in batch)


ENCODERS: dict[ExportFormat, Callable[[Contents], Encoder]] = {
    ExportFormat.WIDE: _wide,
    ExportFormat.CODEBOOK: _codebook,
    ExportFormat.LONG: _long,
    ExportFormat.FHIR: _fhir,
}
