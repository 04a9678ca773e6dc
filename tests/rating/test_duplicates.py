"""Copies are compared only on the columns that hold values, and the result is that of comparing them all."""

import pytest

from tasador.model.records.tables import USAGE_COLUMNS
from tasador.rating.records.duplicates import drop_duplicates
from tasador.sql.database import open_database

MESSAGE = {"line": "34600000001", "service": "sms", "direction": "out", "started_at": 1_000, "copy": 1}
MESSAGE |= {"record_id": "r1", "peer": "+34600000002", "source_row": 2}


@pytest.mark.parametrize(
    ("in_a", "in_b", "billed", "disagree"),
    [
        ({}, {}, "a", False),
        ({"chars": 200}, {"chars": 100}, "b", True),
        ({"chars": 100}, {}, "b", True),
        ({"cell": "2"}, {"cell": "1"}, "b", False),
        ({"peer": "+34600000002"}, {"peer": "600000002"}, "b", False),
        ({"revision": 1}, {"revision": 2}, "b", False),
        ({"revision": 1, "chars": 100}, {"revision": 2, "chars": 200}, "b", False),
        ({"revision": 1, "chars": 200}, {"revision": 1, "chars": 100}, "b", True),
    ],
)
def test_one_copy_is_billed(in_a, in_b, billed, disagree):
    rows = [MESSAGE | in_a | {"source": "a"}, MESSAGE | in_b | {"source": "b"}]
    empty = USAGE_COLUMNS.keys() - rows[0].keys() - rows[1].keys()
    with open_database() as db:
        stored = db.load("stored", USAGE_COLUMNS, ([row.get(name) for name in USAGE_COLUMNS] for row in rows))
        for left_out in (empty, ()):
            kept = drop_duplicates(db, stored, (), "revision" not in empty, left_out).distinct
            assert db.rows(f"select source, copies, conflict is not null from {kept}") == [
                (billed, 2, disagree)
            ]
