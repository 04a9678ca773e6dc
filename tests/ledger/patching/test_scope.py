"""A correction rates the lines that a change reaches, and no others. Calls cost 0.10 a minute."""

import duckdb
import pytest

import tasador
from tasador.errors import Refusal
from tasador.lines import subscription_index
from tasador.model.period import Period
from tasador.steps.close.patching import planning
from tasador.steps.verify import verify_books
from tasador.storage.ledger import Ledger
from tests.ledger.books import FLAT, LINE_A, LINE_B, LINE_C, Books, call
from tests.ledger.patching.comparing import close_both_ways, patched

JANUARY, OTHER, IMSI = Period.parse("2025-01"), "34600000009", "214010000000001"
FREE = "allowances: [{id: free, name: Free, quantity: 30 min, match: {service: voice}%s}]"


def closed_january(root, tariff=FLAT, *orders, usage=(), accounts="A B"):
    """A has LINE_A and LINE_C, and B has LINE_B. Each has called for ten minutes."""
    books = Books(root / "books", tariff, accounts)
    books.orders(f"2025-01-01T00:00:00,A,{LINE_C},activate,Basic,", *orders)
    books.usage(*(call(line, "01-20", 10, line) for line in (LINE_A, LINE_B, LINE_C)), *usage)
    books.commit("2025-01")
    return books


def test_a_late_record_rates_its_line_stores_its_rows_and_settles_its_account(tmp_path):
    books = closed_january(tmp_path)
    books.usage(call("late", "01-12", 30))
    assert close_both_ways(books, "2025-02") == {"2025-01": ({LINE_A}, {"A"})}
    assert books.nets("2025-02") == ["23.00", "10.00"]
    stored = duckdb.sql(f"select record_id from '{books.root}/rated/2025-02/*.parquet' order by 1")
    assert stored.fetchall() == [(LINE_A,), ("late",)]


def test_every_reader_sees_each_record_of_a_patched_period_once(tmp_path):
    books = closed_january(tmp_path)
    books.close("2025-01")
    for period, line in (("2025-02", LINE_A), ("2025-03", LINE_B), ("2025-04", LINE_A)):
        books.usage(call(period, "01-12", 30, line))
        books.close(period)
    expected = [(one,) for one in ("2025-02", "2025-03", "2025-04", LINE_A, LINE_B, LINE_C)]
    with tasador.open_workspace(books.root).rated_records("2025-01") as records:
        assert sorted(records.select("record_id").fetchall()) == expected
    assert verify_books(books.store).faults == ()
    assert not books.files("runs/rated")
    paths = [str(books.root / key) for key in Ledger(books.store).record_keys(JANUARY)]
    assert duckdb.execute("select record_id from read_parquet(?) order by 1", [paths]).fetchall() == expected


def test_a_late_order_rates_its_line_and_a_repeated_one_rates_none(tmp_path):
    books = closed_january(tmp_path, usage=[call("held", "01-11", 20, OTHER)])
    books.orders(
        f"2025-01-01T00:00:00,B,{OTHER},activate,Basic,", f"2025-01-01T00:00:00,A,{LINE_A},activate,Basic,"
    )
    assert close_both_ways(books, "2025-02") == {"2025-01": ({OTHER}, {"B"})}
    # B pays for two lines in February, and for the new one and its call in January.
    assert books.nets("2025-02") == ["20.00", "32.00"]


def test_a_pool_ties_its_accounts_lines(tmp_path):
    pool = FLAT + f"  Pool: {{kind: addon, level: account, {FREE % ''}}}\n"
    books = closed_january(tmp_path, pool, "2025-01-01T00:00:00,A,,add,Pool,")
    books.usage(call("late", "01-05", 25))
    assert close_both_ways(books, "2025-02") == {"2025-01": ({LINE_A, LINE_C}, {"A"})}
    # 45 minutes in all, of which 30 are free.
    assert books.nets("2025-02") == ["21.50", "10.00"]


def test_rollover_carries_a_late_record_into_the_next_closed_period(tmp_path):
    books = closed_january(tmp_path, FLAT + f"    {FREE % ', rollover: 1'}\n")
    books.usage(call("february", "02-05", 50, LINE_B))
    books.commit("2025-02")
    books.usage(call("late", "01-05", 15, LINE_B))
    assert close_both_ways(books, "2025-03") == dict.fromkeys(["2025-01", "2025-02"], ({LINE_B}, {"B"}))
    # January now leaves 5 minutes and not 20, so 15 of February's 50 are charged.
    assert books.nets(account="B") == ["10.00", "10.00", "11.50"]


def test_a_peer_rule_ties_an_order_to_the_lines_of_the_account_and_its_affiliates(tmp_path):
    own = "      - {id: own, name: Own, match: {service: voice, peer: same_group}, price: 0}\n"
    to_other = f"to-other,{LINE_B},voice,2025-01-10T10:00:00,1800,+{OTHER}"
    tariff = FLAT.replace("    rates:\n", "    rates:\n" + own)
    books = closed_january(tmp_path, tariff, usage=[to_other], accounts="A:g B:g")
    books.orders(f"2025-01-01T00:00:00,A,{OTHER},activate,Basic,")
    assert close_both_ways(books, "2025-02") == {"2025-01": ({LINE_A, LINE_B, LINE_C, OTHER}, {"A", "B"})}
    assert books.nets("2025-02", "B") == ["10.00", "-3.00"]


def test_an_imsi_ties_its_records_to_the_lines_that_have_had_it(tmp_path):
    sim = f"2025-01-02T00:00:00,A,{LINE_A},set,,imsi={IMSI}"
    books = closed_january(tmp_path, FLAT, sim, usage=[call("by-imsi", "01-25", 40, IMSI)])
    books.usage(call("late", "01-05", 20, IMSI))
    assert close_both_ways(books, "2025-02") == {"2025-01": ({IMSI, LINE_A}, {"A"})}
    assert books.nets("2025-02") == ["22.00", "10.00"]
    books.orders(f"2025-01-15T00:00:00,B,{LINE_B},set,,imsi={IMSI}")
    assert close_both_ways(books, "2025-03")["2025-01"] == ({IMSI, LINE_A, LINE_B}, {"A", "B"})
    # The call of 40 minutes passes from A to B.
    assert books.nets("2025-03") == ["20.00", "-4.00", "14.00"]


@pytest.mark.parametrize(
    ("day", "lines"),
    [("2024-12-31", {LINE_A, LINE_C, OTHER}), ("2025-01-10", {OTHER})],
    ids=["first", "later"],
)
def test_the_activation_that_picks_a_structure_ties_the_accounts_lines(tmp_path, day, lines):
    structures = "structures: {param: s, notice_months: 0}\nparams: {s: {values: [a, b]}}\n"
    books = closed_january(tmp_path, FLAT + "    structure: a\n  Other: {structure: b}\n" + structures)
    books.orders(f"{day}T00:00:00,A,{OTHER},activate,Other,")
    assert close_both_ways(books, "2025-02") == {"2025-01": (lines, {"A"})}


def test_a_late_credit_settles_its_account_and_rates_no_line(tmp_path):
    books = closed_january(tmp_path)
    books.orders("2025-01-15T00:00:00,B,,credit,,amount=4;description=Goodwill")
    assert close_both_ways(books, "2025-02") == {"2025-01": (set(), {"B"})}
    assert books.nets("2025-02", "B") == ["10.00", "-4.00"]


def test_a_waived_change_is_billed_once_its_period_is_corrected_for_another(tmp_path):
    books = closed_january(tmp_path)
    books.usage(call("waived", "01-12", 30))
    books.commit("2025-02", back=0, waive=True)
    books.usage(call("late", "01-12", 20, LINE_B))
    assert close_both_ways(books, "2025-03")["2025-01"] == ({LINE_A, LINE_B}, {"A", "B"})
    assert books.nets("2025-03") == ["23.00", "12.00"]


def test_a_parked_account_catches_up_in_a_patch(tmp_path):
    books = Books(tmp_path / "books", accounts="A B")
    books.accounts("A,main,", "B,mistyped,")
    books.usage(call("parked", "01-10", 10, LINE_B))
    books.commit("2025-01")
    books.accounts("A,main,", "B,main,")
    assert close_both_ways(books, "2025-02") == {"2025-01": ({LINE_B}, {"B"})}
    assert books.nets(account="B") == ["21.00"]


def test_most_of_the_lines_are_recalculated_in_full(tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "FEW_LINES", 1)
    books = closed_january(tmp_path)
    books.write("tariffs/main/tariff.yaml", FLAT.replace("0.10", "0.20"))
    books.commit("2025-02")
    assert (patched(books), books.nets("2025-02")) == ({}, ["22.00", "11.00"])


def test_damaged_line_results_are_refused_and_may_be_deleted(tmp_path):
    books = closed_january(tmp_path)
    [archive] = (books.root / "rated").rglob("*_lines.zip")
    archive.write_bytes(archive.read_bytes().replace(b"PAR1", b"PAR2"))
    books.usage(call("late", "01-12", 30))
    with pytest.raises(Refusal, match=r"_lines\.zip is damaged; delete it"):
        books.commit("2025-02")
    archive.unlink()
    books.commit("2025-02")
    assert (patched(books), books.nets("2025-02")) == ({}, ["23.00", "10.00"])


def test_verify_finds_a_patch_that_left_a_line_out(tmp_path, monkeypatch):
    books = closed_january(tmp_path)
    books.close("2025-01")
    books.usage(call("late", "01-12", 30))
    with monkeypatch.context() as faulty:
        faulty.setattr(planning.PatchScope, "_add_changed_usage", lambda scope: None)
        books.close("2025-02")
    assert "2025-02: a recalculation gives another result for A" in verify_books(books.store).faults


def test_a_line_is_followed_once_for_all_the_periods_in_which_its_orders_are_the_same(tmp_path, monkeypatch):
    books = closed_january(tmp_path, FLAT, f"2025-02-15T00:00:00,A,{LINE_C},deactivate,,")
    books.usage(call("late", "01-12", 30))
    followed, follow = [], subscription_index.follow_line
    monkeypatch.setattr(
        subscription_index, "follow_line", lambda *given: followed.append(1) or follow(*given)
    )
    books.commit("2025-02")
    # LINE_C, which ends in February, is followed for each period. It pays for 15 of that month's 28 days.
    assert (len(followed), books.nets("2025-02", "A")) == (4, ["18.36"])
