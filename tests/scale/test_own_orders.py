"""A rate or settle task of a large close fetches only the orders that it needs, and bills the same."""

import duckdb
import pytest

from tasador.lines.extracts import cutting
from tasador.steps import calculation
from tasador.steps.close import plan_close
from tasador.steps.close.bill_run import BillRun
from tasador.steps.close.commit import commit_close
from tasador.steps.close.plan import batches
from tasador.steps.close.rate.shard import rate_task
from tasador.steps.close.settle import settle_task
from tasador.storage.ledger import Ledger
from tests.ledger.books import NOW
from tests.scale.tied import NETS, SHARDS, Watched, tied_books

PERIOD = "2025-01"


@pytest.fixture(autouse=True)
def _small_tasks(monkeypatch):
    monkeypatch.setattr(cutting, "FEWEST_ROWS", 10)
    monkeypatch.setattr(calculation, "ROWS_PER_TASK", 6)
    monkeypatch.setattr(batches, "ACCOUNTS_PER_BATCH", 9)


def planned(books):
    run = BillRun.load(books.store, PERIOD, plan_close(books.store, PERIOD, NOW).run)
    assert len(run.plan.rate_tasks()) == SHARDS and run.plan.batches > 1
    return run


def fetched(run, step, task):
    store = Watched(run.store.root)
    step(store, PERIOD, run.id, task)
    return store.orders


def test_the_bills_are_those_of_the_whole_orders(tmp_path):
    books = tied_books(tmp_path / "cut")
    whole, run = books.copy(tmp_path / "whole"), planned(books)
    for step, tasks in ((rate_task, SHARDS), (settle_task, run.plan.batches)):
        for task in range(tasks):
            [key] = fetched(run, step, task)
            assert key.startswith("runs/")
    commit_close(books.store, PERIOD, run.id)
    assert {d.account: str(d.net) for d in books.issued() if d.net} == NETS
    whole.commit(PERIOD)
    assert Ledger(books.store).last() == Ledger(whole.store).last()


def test_other_lines_add_nothing_to_what_a_task_fetches(tmp_path):
    def rows(others):
        books = tied_books(tmp_path / str(others), others)
        run = planned(books)
        of_rating = [fetched(run, rate_task, task) for task in range(SHARDS)]
        keys = [*of_rating[0], *of_rating[1], *fetched(run, settle_task, 0)]
        return [len(duckdb.read_parquet(str(books.root / key))) for key in keys]

    few, many = rows(100), rows(300)
    assert [more - fewer for fewer, more in zip(few, many, strict=True)] == [200, 0, 0]


def test_a_small_workspace_makes_no_request_for_extracts(tmp_path, monkeypatch):
    monkeypatch.setattr(cutting, "FEWEST_ROWS", 1000)
    books = tied_books(tmp_path)
    [key] = fetched(planned(books), rate_task, 0)
    assert key.startswith("orders/")
    assert not [key for key in books.files("runs") if "orders" in key]


def test_tasks_read_the_whole_orders_where_extracts_would_be_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(cutting, "MOST_COPIES", 1)
    sizes = fetched(planned(tied_books(tmp_path)), rate_task, 1)
    assert [key.split("/")[0] for key, size in sizes.items() if size] == ["orders"]
