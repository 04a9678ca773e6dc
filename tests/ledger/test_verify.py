"""`verify` passes sound books and names each kind of damage."""

import json

import duckdb
import pytest

from tasador.billing.invoicing import drafting
from tasador.steps.verify import verify_books
from tests.ledger.books import Books, call

INVOICE = "documents/2025-01/A/invoice.json"


def first(books, pattern):
    return min(books.root.glob(pattern))


def delete(pattern):
    return lambda books: first(books, pattern).unlink()


def replace(pattern, old, new):
    def damage(books):
        path = first(books, pattern)
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))

    return damage


def rewrite(pattern, query):
    def damage(books):
        for path in books.root.glob(pattern):
            duckdb.execute(f"create or replace table t as from '{path}'; copy ({query}) to '{path}'")

    return damage


def forge(books):
    books.write("documents/2025-01/A/credit-note-1.json", (books.root / INVOICE).read_text())


def alter_balances(books):
    digest = json.loads((books.root / "ledger/closes/000002.json").read_text())["batches"][0]["balances"]
    replace(f"ledger/objects/{digest}", b'"5.80"', b'"9.80"')(books)


DAMAGE = {
    "an edited invoice": (replace(INVOICE, b"11.00", b"1.00"), "invoice.json is not as issued"),
    "an edited PDF": (replace("documents/*/A/invoice.pdf", b"%PDF", b"%PDX"), "invoice.pdf is not as issued"),
    "a lost invoice": (delete(INVOICE), "invoice.json is missing"),
    "a forged credit note": (forge, "was issued by no close"),
    "a lost usage part": (delete("usage/2025-01/*"), "parquet is missing"),
    "a broken usage part": (replace("usage/2025-01/*", b"PAR1", b"XXXX"), "parquet is damaged"),
    "a lost row": (rewrite("usage/2025-02/*", "from t limit 0"), "2 rows were stored, and 1 are there"),
    "a lost reject": (delete("rejects/**/*.csv"), "lists 0 of its file's 1 rejected rows"),
    "a lost journal entry": (delete("journal/entries/*2.json"), "000000000002.json is missing"),
    "an edited receipt": (replace("journal/entries/*1.json", b'"read":2', b'"read":3'), "snapshot disagree"),
    "a record rated twice": (rewrite("rated/2025-02/*.parquet", "from t union all from t"), "billed twice"),
    "lost rated records": (delete("rated/2025-02/*"), "is missing"),
    "an edited manifest": (replace("ledger/closes/*1.json", b'"26.00"', b'"25.00"'), "is not the manifest"),
    "a lost last manifest": (delete("ledger/closes/*2.json"), "whose manifest is missing"),
    "a gap": (replace("ledger/closes/*2.json", b'"invoice":3', b'"invoice":4'), "has the number F-000003"),
    "an edited balance": (alter_balances, "has been altered"),
    "an unfinished close": (delete("ledger/finished/2025-02.json"), "did not finish"),
}
SEEN_BY_RECALCULATING = {
    "an edited record": (
        rewrite("usage/2025-02/*", "select * replace (60 as duration_s) from t"),
        "result for A",
    ),
    "an edited price": (
        rewrite("rated/2025-01/*.parquet", "select * replace (1 as amount) from t"),
        "records of 2025-01",
    ),
    "an edited total": (
        replace("ledger/closes/*2.json", b'"25.00"', b'"24.00"'),
        "differs from its recalculation",
    ),
}


def test_sound_books_pass_and_are_left_as_they_are(after_february):
    before = after_february.files()
    assert after_february.report("verify")["ok"]
    assert after_february.files() == before


@pytest.mark.parametrize("name", DAMAGE | SEEN_BY_RECALCULATING)
def test_damage_is_named(after_february, tmp_path, name):
    damage, expected = (DAMAGE | SEEN_BY_RECALCULATING)[name]
    books = after_february.copy(tmp_path / "books")
    damage(books)
    books.tasador("verify", *(["--quick"] if name in DAMAGE else []), exit_code=1)
    assert expected in books.errors


@pytest.mark.parametrize(
    ("function", "fault", "expected"),
    [
        ("charge_corrections", lambda *_: [], "invoices less credit notes come to 32.00 EUR"),
        ("merged_credit", lambda _: (), "applies 0.00 of credit, with 1.16 usable"),
    ],
)
def test_a_fault_in_drafting_is_caught_though_it_recalculates_alike(
    tmp_path, monkeypatch, function, fault, expected
):
    books = Books(tmp_path)
    monkeypatch.setattr(drafting, function, fault)
    books.usage(call("a", "01-10", 10), name="a.csv")
    books.usage(call("b", "02-10", 10), name="b.csv")
    books.commit("2025-01")
    books.tasador("withdraw", "inbox/cdr/a.csv")
    books.commit("2025-02", "2025-03")
    assert any(expected in found for found in verify_books(books.store, recalculate=False).faults)
