"""The records behind a correction are itemised beside the invoice that bills it."""

import csv

import pytest

from tasador.model.ledger.manifest import TaskLimits
from tasador.steps import calculation
from tasador.steps.close.by_account import keeping
from tasador.steps.verify import verify_books
from tests.ledger.books import LINE_A, LINE_B, Books, call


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


@pytest.mark.parametrize("in_full", [False, True])
def test_a_period_too_large_for_one_task_has_its_corrections_itemised_too(tmp_path, monkeypatch, in_full):
    monkeypatch.setattr(keeping, "ITEMISING", TaskLimits(records=3, accounts=10))
    monkeypatch.setattr(calculation, "ROWS_PER_TASK", 2)
    books = Books(tmp_path, accounts="A B")
    books.usage(*(call(f"{line}-{n}", "01-10", 10, line) for line in (LINE_A, LINE_B) for n in range(3)))
    books.close("2025-01")
    books.usage(call("late-a", "01-12", 30), call("late-b", "01-12", 20, LINE_B))
    books.close("2025-02", in_full=in_full)
    # February's fee of 10, and the late minutes at 0.10.
    assert books.nets("2025-02") == ["13.00", "12.00"]
    for account, late in (("A", "late-a"), ("B", "late-b")):
        [path] = (tmp_path / "documents/2025-02" / account).glob("corrected-*")
        rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        assert (path.name, [row["record_id"] for row in rows]) == ("corrected-2025-01.csv", [late])
    assert not verify_books(books.store).faults
