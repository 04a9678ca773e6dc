"""A moved line draws on its own allowance, and then on the pool of the account that has it at the time.

A minute costs 1 and only Quota has a fee, so a net is the number of minutes charged.
"""

from decimal import Decimal

import pytest

from tasador.model.period import Period
from tasador.rating.output.results import RECORDS
from tasador.rating.trace import rate_some
from tasador.steps.calculation import calculate_period
from tasador.steps.close.in_process import take_in
from tasador.steps.close.plan import batches
from tasador.steps.close.rate import partitions
from tasador.steps.inputs import load_inputs, open_session
from tasador.steps.receivables.own_lines import calculate_accounts
from tasador.storage.ledger import Ledger
from tests.ledger.books import FLAT, LINE_A, LINE_B, Books, call
from tests.ledger.patching.comparing import close_both_ways

TARIFF = FLAT.partition("products:")[0] + (
    """\
products:
  Basic: {rates: [{id: calls, match: {service: voice}, price: 1, per: 1 min}]}
  Own: {extends: Basic, allowances: [{id: own, quantity: 10 min, VOICE}]}
  Long: {extends: Basic, cycle: {days: 80}, allowances: [{id: long, quantity: 10 min, VOICE}]}
  Rolls: {extends: Basic, allowances: [{id: rolls, quantity: 10 min, rollover: 1, VOICE}]}
  Turns:
    extends: Basic
    cycle: {days: 20}
    allowances: [{id: turns, quantity: 10 min, rollover: 1, VOICE}]
  Quota:
    extends: Basic
    cycle: {renews: always}
    fees: [{every: cycle, price: 31, prorate: days_or_usage}]
    allowances: [{id: minutes, quantity: 10 min, VOICE}]
  Pool: {kind: addon, level: account, allowances: [{id: pool, quantity: 30 min, VOICE}]}
  Reserve: {kind: addon, level: account, allowances: [{id: reserve, quantity: 30 min, every: once, VOICE}]}
""".replace("VOICE", "match: {service: voice}")
)
MOVED = "34600000009"


def moving(root, product, pools, moves, calls, pool="Pool"):
    """A, B and C have a plain line each. MOVED starts in A; `moves` and its `calls` are by day."""
    # Rollover anywhere in a tariff makes settlement look at all its accounts, which would hide the others.
    tariff = TARIFF if product in ("Rolls", "Turns") else TARIFF.replace(" rollover: 1,", "")
    books = Books(root / "books", tariff, "A B C")
    books.orders(
        f"2025-01-01,A,{MOVED},activate,{product},",
        *(f"2025-01-01,{account},,add,{pool}," for account in pools),
        *(f"2025-{day},{account},{MOVED},move,," for day, account in moves.items()),
    )
    books.usage(*(call(day, day, minutes, MOVED) for day, minutes in calls.items()))
    return books


def nets(statements):
    return [sum(line.amount for line in statements[account].lines) for account in sorted(statements)]


def billed(books, month):
    standings = Ledger(books.store).standings(Period.parse(f"2025-{month}"))
    return nets({account: one.statement for account, one in standings.items()})


def assert_billed(books, month, expected, alone=""):
    """Checks an open period. The accounts in `alone` are also billed by themselves, and explained."""
    take_in(books.store)
    period = Period.parse(f"2025-{month}")
    with open_session(load_inputs(books.store)) as session:
        together = calculate_period(session, period)
        assert (together.failures, together.counts.unrated) == ({}, 0)
        assert nets(together.statements) == expected
        for one in alone:
            assert calculate_accounts(session, period, [one], {}).statements[one] == together.statements[one]
        if alone:
            out = session.new_folder()
            rate_some(session.subscription_index, period, session.usage, [MOVED, LINE_A, LINE_B], out)
            ticks = dict(session.db.rows(f"select account, sum(amount) from '{out / RECORDS}' group by all"))
            assert [Decimal(ticks.get(one, 0)).scaleb(-8) for one in "ABC"] == expected


@pytest.fixture
def apart(monkeypatch):
    """Each account is settled by a task of its own, which fetches only its partition."""
    monkeypatch.setattr(batches, "ACCOUNTS_PER_BATCH", 1)
    monkeypatch.setattr(partitions, "PARTITION_BYTES", 1)


@pytest.mark.parametrize(("pools", "expected"), [("A", [5, 46, 0]), ("B", [35, 16, 0]), ("AB", [5, 16, 0])])
def test_each_account_has_its_own_pool_and_the_allowance_is_given_once(tmp_path, pools, expected):
    books = moving(tmp_path, "Own", pools, {"01-15": "B"}, {"01-05": 6, "01-20": 25})
    books.usage(call("a", "01-25", 35, LINE_A), call("b", "01-25", 25, LINE_B))
    # The line uses 6 of its 10 minutes in A, and so has 21 over in B.
    assert_billed(books, "01", expected, alone=pools)


@pytest.mark.parametrize(("pools", "last", "expected"), [("B", "C", [4, 5, 40]), ("A", "A", [14, 35, 0])])
def test_two_moves_in_a_period(tmp_path, pools, last, expected):
    moves, calls = {"01-10": "B", "01-20": last}, {"01-05": 14, "01-15": 35, "01-25": 40}
    assert_billed(moving(tmp_path, "Own", pools, moves, calls), "01", expected)


@pytest.mark.parametrize(
    ("pools", "day", "expected"), [("A", "01-15", 36), ("B", "01-15", 6), ("", "02-01", 36)]
)
def test_a_cycle_that_began_under_another_account_in_an_earlier_period(tmp_path, pools, day, expected):
    books = moving(tmp_path, "Long", pools, {day: "B"}, {"01-05": 6, "02-10": 40})
    assert_billed(books, "02", [0, expected, 0])


def test_a_line_that_has_left_still_counts_for_what_it_took_from_a_lasting_pool(tmp_path):
    books = moving(tmp_path, "Own", "A", {"01-15": "B"}, {"01-05": 35, "02-10": 12}, pool="Reserve")
    books.usage(call("a", "02-05", 20, LINE_A))
    # It took 25 of A's 30 minutes.
    assert_billed(books, "02", [15, 2, 0], alone="A")


def test_what_rolled_over_from_a_cycle_lasts_out_the_cycle_of_the_move(tmp_path):
    # The cycles start on 1 and 21 January, and on 10 February. 9 February has the first one's 7 minutes.
    books = moving(tmp_path, "Turns", "", {"01-25": "B"}, {"01-05": 3, "02-09": 20})
    assert_billed(books, "02", [0, 3, 0])


def test_a_line_that_is_activated_again_where_it_was_moved_from_starts_afresh(tmp_path):
    books = moving(tmp_path, "Own", "", {"01-10": "B"}, {"01-05": 6, "01-12": 9, "01-25": 11})
    books.orders(f"2025-01-15,B,{MOVED},deactivate,,", f"2025-01-20,A,{MOVED},activate,Own,")
    assert_billed(books, "01", [1, 5, 0])


def test_the_old_account_pays_its_days_whatever_the_line_uses_after_the_move(tmp_path):
    books = moving(tmp_path, "Quota", "", {"01-11": "B"}, {"01-20": 10})
    assert_billed(books, "01", [10, 21, 0])


def test_rollover_passes_with_a_line_that_moves_as_a_period_starts(tmp_path):
    books = moving(tmp_path, "Rolls", "", {"02-01": "B"}, {"01-05": 3, "02-20": 32})
    assert_billed(books, "02", [0, 15, 0])


def test_rollover_passes_with_the_line_from_close_to_close(tmp_path, apart):
    books = moving(tmp_path, "Rolls", "A", {"02-10": "B"}, {"01-05": 3, "02-05": 2, "02-20": 28, "03-05": 14})
    # February has 7 minutes of January's and 10 of its own, and leaves none for March.
    for month, expected in (("01", [0, 0, 0]), ("02", [0, 13, 0]), ("03", [0, 4, 0])):
        assert books.commit(f"2025-{month}").doubt_counts == {}
        assert billed(books, month) == expected


def test_a_correction_in_the_account_without_a_pool_keeps_the_moved_lines_records(tmp_path, apart):
    books = moving(tmp_path, "Own", "B", {"01-15": "B"}, {"01-05": 16, "01-20": 40})
    assert books.commit("2025-01").doubt_counts == {}
    assert billed(books, "01") == [6, 10, 0]
    books.usage(call("a", "01-25", 35, LINE_A))
    assert close_both_ways(books, "2025-02") == {"2025-01": ({LINE_A, LINE_B, MOVED}, {"A", "B"})}
    assert billed(books, "01") == [41, 10, 0]
