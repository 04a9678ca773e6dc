"""In a large workspace a metering shard fetches only the orders that it needs, and finds the same states."""

import os
import random
from datetime import UTC, datetime

import duckdb
import pytest

from tasador.lines.extracts import cutting
from tasador.live.table import Cursor
from tasador.rating.state import line_states
from tasador.sql.database import open_database, parquet_scan
from tasador.steps.ingest import ingest_new, withdraw_file
from tasador.steps.inputs import load_inputs, load_settings, open_session
from tasador.steps.meter import meter_shard
from tasador.steps.meter.own_orders import OwnOrders
from tasador.steps.meter.setup import load_setup
from tasador.storage.backends.folder import FolderStore
from tests.ledger.books import call
from tests.live.memory import MemoryLive
from tests.live.world import DAY, START, World
from tests.scale.tied import ORDERS, SHARDS, Watched, other, own, tied_books

NOW = int(datetime(2025, 1, 25, tzinfo=UTC).timestamp())
SEEDS = int(os.environ.get("TASADOR_LIVE_SEEDS", "1"))
EXTRACT = "runs/orders/shard-0001.parquet"


@pytest.fixture(autouse=True)
def _few_are_many(monkeypatch):
    monkeypatch.setattr(cutting, "FEWEST_ROWS", 1)


def meter(books, live, shard=1):
    """Ingests and meters. Gives the keys of the files of orders that were fetched."""
    ingest_new(books.store, load_settings(books.store))
    store = Watched(books.root)
    meter_shard(store, live, shard, NOW)
    return {key for key, size in store.orders.items() if size}


def assert_is_as_calculated(books, live, lines):
    with open_session(load_inputs(books.store)) as session:
        expected = line_states(session.subscription_index, session.usage, lines, NOW)
    assert {line: r.state for line, r in live.records(lines).items() if r.state} == expected


def test_states_are_those_of_the_whole_orders(tmp_path):
    books, live = tied_books(tmp_path, others=40), MemoryLive()
    for shard in (1, 2):
        meter(books, live, shard)
    assert (tmp_path / EXTRACT).exists()
    assert_is_as_calculated(books, live, [line(n) for line in (own, other) for n in range(14)])
    assert live.records([own(13)])[own(13)].state.reason == "spend_limit"


def test_a_pass_fetches_its_extract_and_the_new_orders(tmp_path):
    books, live = tied_books(tmp_path, others=40), MemoryLive()
    [whole] = meter(books, live)

    books.usage(call("more", "01-24", 5, own(1)))
    assert meter(books, live) == {EXTRACT}
    books.orders(
        f"2025-01-24,cheap,{own(1)},suspend,,", f"2025-01-24,cheap,{own(0)},activate,Basic,", name="2"
    )
    assert whole not in meter(books, live)
    assert_is_as_calculated(books, live, [own(0), own(1)])

    withdraw_file(books.store, next(key for key in books.files("inbox/orders") if "/2" in key))
    assert whole in meter(books, live)
    assert_is_as_calculated(books, live, [own(0), own(1)])

    (tmp_path / EXTRACT).write_bytes(b"damaged")
    books.usage(call("last", "01-24", 5, own(1)))
    assert whole in meter(books, live)
    assert_is_as_calculated(books, live, [own(1)])


def test_other_lines_add_nothing_to_an_extract(tmp_path):
    def rows(others):
        books = tied_books(tmp_path / str(others), others)
        setup, parts = load_setup(books.store), tuple(books.files("orders"))
        cursor = Cursor(shard=1, of=SHARDS, order_parts=parts, order_rows=len(ORDERS) + others)
        with open_database() as db:
            OwnOrders(books.store, setup, db, cursor).files()
        return len(duckdb.read_parquet(str(books.root / EXTRACT)))

    assert rows(40) == rows(400) > 0


def test_a_shard_that_needs_most_orders_reads_them_whole(tmp_path):
    books, live = tied_books(tmp_path), MemoryLive()
    [whole] = meter(books, live)
    books.usage(call("more", "01-24", 5, own(7)))
    assert whole in meter(books, live)
    assert_is_as_calculated(books, live, [own(7)])


def test_a_line_that_is_due_in_its_former_shard_is_not_cut_off(tmp_path):
    world, lines = World(tmp_path), [str(525500000000 + n) for n in range(8)]
    world.order(*((0, line, "activate", "daily") for line in lines))
    world.meter(DAY)
    world.set_shards(4)
    meter_shard(world.store, world.live, 0, START + 8 * DAY)
    assert [world.state(line).state for line in lines] == ["active"] * 8


@pytest.mark.parametrize("seed", range(SEEDS))
def test_an_extract_that_took_the_orders_one_by_one_equals_a_new_one(tmp_path, seed):
    books = tied_books(tmp_path / "books")
    setup, [stored] = load_setup(books.store), books.files("orders")
    store, parts = FolderStore(books.root, is_temporary=True), ()
    with open_database() as db:

        def extract(**options):
            cursor = Cursor(shard=1, of=SHARDS, order_parts=parts, order_rows=1000, **options)
            return db.rows(f"from {parquet_scan(OwnOrders(store, setup, db, cursor).files())} order by all")

        rows = db.table("uploaded", f"from {parquet_scan([books.root / stored])}")
        numbers = [number for (number,) in db.rows(f"select source_row from {rows} order by all")]
        random.Random(seed).shuffle(numbers)
        for some in (numbers[:-10], *([number] for number in numbers[-10:])):
            parts += (f"orders/{some[0]}.parquet",)
            db.run(f"copy (from {rows} where source_row in {some}) to '{books.root / parts[-1]}'")
            assert extract() == extract(rebuilds=True), some
