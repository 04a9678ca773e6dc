"""A bill depends on the set of records alone. Each case is seeded by its number; LEDGER_SEEDS runs more."""

import os
import random

import duckdb
import pytest

from tasador.model.ledger.manifest import TaskLimits
from tasador.rating.records import accepted
from tasador.sql.database import Database
from tasador.steps import calculation
from tasador.steps.close.by_account import keeping
from tasador.steps.close.plan import batches
from tasador.steps.verify import verify_books
from tests.ledger.books import KNOTTED, LINE_A, LINE_B, LINE_C, Books, call

MONTHS = ("2025-01", "2025-02", "2025-03")
SEEDS = range(int(os.environ.get("LEDGER_SEEDS", 1)))
ACCOUNTS = "A:g B:g C"


def records(chance):
    """Rows by the month in which they start."""
    rows = {month: [] for month in MONTHS}
    for number in range(40):
        month, line = chance.choice(MONTHS), chance.choice([LINE_A, LINE_B, LINE_C])
        at = f"{month}-{chance.choice(['01T00:00:00', '15T12:30:00', '28T23:59:59'])}"
        service, seconds = chance.choice([("voice", chance.randint(1, 1500)), ("sms", "")])
        rows[month].append(f"r{number},{line},{service},{at},{seconds},+34911222333")
    return rows


@pytest.mark.parametrize("seed", SEEDS)
def test_any_split_order_or_repetition_of_files_gives_the_same_documents(tmp_path, seed):
    chance = random.Random(seed)
    rows = [row for month in records(chance).values() for row in month]
    whole, scattered = (
        Books(tmp_path / "whole", KNOTTED, ACCOUNTS),
        Books(tmp_path / "scattered", KNOTTED, ACCOUNTS),
    )
    whole.usage(*rows)
    rows += chance.choices(rows, k=20)
    chance.shuffle(rows)
    while rows:
        size = chance.randint(5, 25)
        scattered.usage(*rows[:size], name=f"{chance.randrange(3)}.csv")
        scattered.tasador("ingest")
        rows = rows[size:]
    for books in (whole, scattered):
        books.commit(*MONTHS[:2])
    assert scattered.issued() == whole.issued() != []


@pytest.mark.parametrize("seed", SEEDS)
def test_however_usage_is_delayed_the_total_is_the_same_once_settled(tmp_path, seed):
    chance = random.Random(seed)
    rows, closes = records(chance), (*MONTHS, "2025-04")
    prompt, delayed = (
        Books(tmp_path / "prompt", KNOTTED, ACCOUNTS),
        Books(tmp_path / "delayed", KNOTTED, ACCOUNTS),
    )
    prompt.usage(*(row for month in MONTHS for row in rows[month]))
    prompt.commit(*closes)
    arrivals = [(chance.choice(closes[n:]), row) for n, month in enumerate(MONTHS) for row in rows[month]]
    for period in closes:
        delayed.usage(*(row for arrival, row in arrivals if arrival == period))
        delayed.commit(period)
    assert delayed.nets() != prompt.nets()
    assert [delayed.owed(account) for account in "ABC"] == [prompt.owed(account) for account in "ABC"]


def test_shards_and_batches_change_no_document(tmp_path, monkeypatch):
    rows = records(random.Random(9))

    def bill(books):
        books.usage(*rows["2025-01"][3:], *rows["2025-02"])
        books.close("2025-01")
        books.usage(*rows["2025-01"][:3])
        books.accounts("0,main,", "A,main,g", "B,main,g", "C,main,")
        books.close("2025-02")
        return books

    whole = bill(Books(tmp_path / "whole", KNOTTED, ACCOUNTS))
    monkeypatch.setattr(calculation, "ROWS_PER_TASK", 8)
    monkeypatch.setenv("TASADOR_THREADS", "2")
    monkeypatch.setattr(batches, "ACCOUNTS_PER_BATCH", 1)
    monkeypatch.setattr(keeping, "ITEMISING", TaskLimits(records=8, accounts=2))
    split = bill(Books(tmp_path / "split", KNOTTED, ACCOUNTS))
    assert split.issued() == whole.issued()
    assert len(split.files("rated")) > len(whole.files("rated"))
    assert itemised(split) == itemised(whole) != []
    assert verify_books(split.store).faults == ()


def test_a_shard_picked_out_of_wider_files_is_billed_as_if_read_in_place(tmp_path, monkeypatch):
    rows = [call(f"{line}-{n}", "01-10", 10, line) for line in (LINE_A, LINE_B, LINE_C) for n in range(4)]
    longer_copy = call(f"{LINE_A}-0", "01-10", 50)
    statements = []
    run = Database.run
    monkeypatch.setattr(Database, "run", lambda db, sql, **v: statements.append(sql) or run(db, sql, **v))
    monkeypatch.setattr(calculation, "ROWS_PER_TASK", 4)

    def bill(name):
        books = Books(tmp_path / name, accounts="A B C")
        books.usage(*rows)
        books.usage(rows[-1], longer_copy)
        books.close("2025-01")
        return books

    in_place = bill("in place")
    assert not any("table picked" in sql for sql in statements)
    monkeypatch.setattr(accepted, "BYTES_WORTH_PICKING", 0)
    picked = bill("picked")
    assert any("table picked" in sql for sql in statements)
    # The fee of 10, and four calls of ten minutes at 0.10.
    assert picked.nets() == ["14.00"] * 3
    assert rated_rows(picked) == rated_rows(in_place)
    assert any("conflicts" in key for key in rated_rows(picked))


def rated_rows(books):
    sql = "from read_parquet(?) order by all"
    return {
        key: duckdb.execute(sql, [str(books.root / key)]).fetchall()
        for key in books.files("rated")
        if key.endswith(".parquet")
    }


def itemised(books):
    annexes = [content for key, content in books.files("documents").items() if "/usage" in key]
    return sorted(row for content in annexes for row in content.splitlines()[1:])
