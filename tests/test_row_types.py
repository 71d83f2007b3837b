"""mypy believes a row class, so each is held against the columns that it describes."""

from types import NoneType, UnionType
from typing import get_args, get_origin, get_type_hints

import pytest
import sqlalchemy as sa

from cohortgate.db import rows, tables
from cohortgate.domain.fieldwork import coupons, interviews, workers


def table_of(row_class):
    """`ConsentTypeRow` is for `consent_types`."""
    name = row_class.__name__.removesuffix("Row").lower()
    plurals = (name, f"{name}s", f"{name.removesuffix('y')}ies")
    (table,) = (x for x in tables.metadata.tables.values() if x.name.replace("_", "") in plurals)
    return table


_OF_TABLES = [x for x in rows.Row.__subclasses__() if x in vars(rows).values()]
DESCRIBED = {
    **{x: table_of(x).c for x in _OF_TABLES if x is not rows.AnyRow},
    coupons.CouponRow: coupons.COUPONS.selected_columns,
    interviews.InterviewRow: interviews.ALL_INTERVIEWS.selected_columns,
    workers.WorkerRow: workers.ALL_WORKERS.selected_columns,
}


def python_types(column):
    if isinstance(column.type, sa.JSON):
        return {dict, list}
    return {tuple if getattr(column.type, "as_tuple", False) else column.type.python_type}


def test_the_row_classes_of_tables_are_found():
    assert DESCRIBED[rows.ConsentRow] is tables.consents.c


@pytest.mark.parametrize("row_class", DESCRIBED, ids=lambda each: each.__name__)
def test_a_row_class_agrees_with_its_columns(row_class):
    hints = get_type_hints(row_class)
    del hints["_fields"]
    assert hints
    for name, hint in hints.items():
        column = DESCRIBED[row_class][name]
        options = set(get_args(hint)) if isinstance(hint, UnionType) else {hint}
        (kind,) = options - {NoneType}
        assert (get_origin(kind) or kind) in python_types(column), name
        # SQLAlchemy does not know whether a computed column can be null.
        if isinstance(column, sa.Column):
            assert (NoneType in options) == column.nullable, name
