"""Downloads exports, and reads them with the code that the manual gives."""

import io
import json
import re
from pathlib import Path

import pandas as pd

from tests.story.steps import run

_PAGE = Path(__file__).parents[2] / "docs/data-manager/export.md"
MANUAL = {}
exec(re.search(r"```python\n(.*?)```", _PAGE.read_text("utf-8"), re.S)[1], MANUAL)


def records(table):
    """The rows as dicts, with None for an empty cell."""
    return [
        {name: None if pd.isna(cell) else cell for name, cell in row.items()}
        for row in table.astype(object).to_dict("records")
    ]


def rows_in(content):
    return records(MANUAL["read_table"](io.BytesIO(content)))


class Exports:
    """What one caller gets of one survey."""

    def __init__(self, server, username, survey, **wanted):
        self._client, self._http = server[username], server[None].http
        self._asked = {"surveyId": survey["id"], "filter": wanted}

    def link(self, format="WIDE"):
        return run(self._client, "ExportResponses", format=format, **self._asked)["url"]

    def content(self, format):
        return self._http.get(self.link(format)).raise_for_status().content

    def wide(self):
        files = (io.BytesIO(self.content(format)) for format in ("WIDE", "CODEBOOK"))
        return records(MANUAL["read_wide"](*files))

    def codebook(self):
        return {row["column"]: row for row in rows_in(self.content("CODEBOOK"))}

    def long(self):
        return rows_in(self.content("LONG"))

    def fhir(self):
        return list(map(json.loads, self.content("FHIR").splitlines()))

    def summary(self):
        found = run(self._client, "SurveySummary", **self._asked)
        return found | {"questions": {each.pop("key"): each for each in found["questions"]}}

    def ids(self):
        """The responses in each format, which must be the same."""
        found = [row["response.id"] for row in self.wide()]
        assert list(dict.fromkeys(row["response.id"] for row in self.long())) == found
        assert [resource["id"] for resource in self.fhir()] == found
        assert self.summary()["responseCount"] == len(found)
        return found
