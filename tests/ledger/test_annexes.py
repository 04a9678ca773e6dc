"""The records behind a correction are itemised beside the invoice that bills it."""

import csv

from tasador.model.ledger.manifest import TaskLimits
from tasador.steps.close.by_account import keeping
from tasador.steps.verify import verify_books
from tests.ledger.books import LINE_B, Books, call


def test_late_and_released_records_are_itemised_and_repeated_ones_are_not(tmp_path):
    books = Books(tmp_path)
    books.usage(call("on-time", "01-10", 10), call("held", "01-11", 20, LINE_B))
    books.tasador("close", "2025-01")
    books.usage(call("on-time", "01-10", 10), call("late", "01-12", 30))
    books.orders(f"2025-01-01T00:00:00,A,{LINE_B},activate,Basic,")
    books.tasador("close", "2025-02")
    with (tmp_path / "documents/2025-02/A/corrected-2025-01.csv").open(encoding="utf-8") as file:
        rows = [(row["record_id"], row["outcome"]) for row in csv.DictReader(file)]
    assert rows == [("held", "billed"), ("late", "billed")]
    assert not verify_books(books.store).faults


def test_a_period_too_large_for_one_task_is_corrected_without_its_annex(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "ITEMISING", TaskLimits(records=1, accounts=10))
    books = Books(tmp_path)
    books.usage(call("on-time", "01-10", 10))
    books.tasador("close", "2025-01")
    books.usage(call("late", "01-12", 30))
    books.tasador("close", "2025-02")
    assert books.nets("2025-02", "A") == ["13.00"]
    assert not (tmp_path / "documents/2025-02/A/corrected-2025-01.csv").exists()
