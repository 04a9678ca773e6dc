"""A report reuses a calculation for exactly as long as nothing that it read has changed."""

import shutil
from datetime import UTC, datetime
from decimal import Decimal

import boto3
import pytest
from moto import mock_aws

import tasador
from tasador.inquiry.billed import open_billed
from tasador.model.period import Period
from tasador.steps import calculation
from tasador.steps.cache import folder, reuse
from tasador.steps.status.spend import spend_alerts
from tasador.storage.store import open_store
from tests.ledger.books import FLAT, KNOTTED, LINE_A, LINE_B, LINE_C, NOW, Books, call
from tests.ledger.make_released import RELEASED
from tests.scale.tied import NETS, tied_books

JANUARY, FEBRUARY = Period(2025, 1), Period(2025, 2)


def opened(books):
    return tasador.open_workspace(books.root, clock=lambda: NOW)


def net(workspace, account="A", period=JANUARY):
    return sum(charge.amount for charge in workspace.explain(period, account=account).charges)


def test_each_report_is_the_same_from_the_cache_and_calculates_nothing(books, uncached, calculated, tmp_path):
    # A conflict, a held record and a refused order, so that no part of a result is empty.
    books.usage(call("a", "01-10", 11), call("stray", "01-12", 1, LINE_C))
    books.orders(f"2025-01-05T00:00:00,A,{LINE_A},add,Nothing,")
    books.tasador("ingest")
    (theirs := tmp_path / "theirs.csv").write_text("description,amount\nCalls,2\n")
    workspace, before = opened(books), books.files()

    def reports():
        with workspace.rated_records(JANUARY) as records:
            rows = records.order("all").fetchall()
        bill = workspace.document(JANUARY, "A")
        return [
            books.tasador("status", "--json"),
            books.tasador("suspense"),
            books.tasador("explain", JANUARY, "--account", "A", "--item", 2),
            books.tasador("explain", JANUARY, "--record", "a"),
            books.tasador("reconcile", JANUARY, theirs, "--account", "A", "--by", "charge"),
            repr(workspace.period_summary(JANUARY)),
            repr(workspace.account_activity("A", JANUARY)),
            repr(bill),
            [line.working_data for line in bill.lines],
            rows,
        ]

    expected = uncached(reports)
    assert all(word in expected[1] for word in ("disagree", "unknown line", "Nothing"))
    assert reports() == expected and calculated()
    assert reports() == expected and calculated() == []
    assert books.files() == before


def made_again(books):
    """The same names, sizes and journal positions, and a call of 15 minutes for that of 10."""
    shutil.rmtree(books.root)
    again = Books(books.root, accounts="A B")
    again.usage(call("a", "01-10", 15), call("b", "01-11", 20, LINE_B), name="first.csv")


def on_another_tariff(books):
    books.write("tariffs/other/tariff.yaml", FLAT.replace("price: 10", "price: 7"))
    books.accounts("A,other,", "B,main,")


CHANGES = {
    "usage": (lambda books: books.usage(call("c", "01-20", 30)), 14),
    "withdrawal": (lambda books: books.tasador("withdraw", "inbox/cdr/first.csv"), 10),
    "order": (lambda books: books.orders(f"2025-01-01T00:00:00,A,{LINE_C},activate,Basic,"), 21),
    "tariff": (lambda books: books.write("tariffs/main/tariff.yaml", FLAT.replace("0.10", "0.20")), 12),
    "accounts": (on_another_tariff, 8),
    "workspace": (made_again, Decimal("11.5")),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_shows_at_once(books, name):
    change, owed = CHANGES[name]
    assert net(opened(books)) == 11
    change(books)
    books.tasador("ingest")
    assert net(opened(books)) == owed


def test_two_tariffs_in_use_may_be_swapped(books):
    on_another_tariff(books)
    assert net(opened(books)) == 8
    books.accounts("A,main,", "B,other,")
    assert net(opened(books)) == 11


def test_the_time_zone_moves_the_record_of_an_unknown_line(books):
    books.usage(f"x,{LINE_C},voice,2025-01-31T23:30:00Z,60,+34911222333")
    books.tasador("ingest")

    def held():
        return {name: one.records.suspended for name, one in opened(books).status().periods.items()}

    assert held() == {"2025-01": 0, "2025-02": 1}
    books.write("settings.yaml", "timezone: UTC\nlanguage: en\n")
    assert held() == {"2025-01": 1}


def test_a_file_of_one_period_leaves_the_others_alone(books, calculated):
    workspace = opened(books)
    workspace.status()
    assert calculated() == ["2025-01 A B"]
    for record_id, day, rated in (("c", "02-10", "02"), ("d", "02-11", "02"), ("e", "01-20", "01")):
        books.usage(call(record_id, day, 1))
        workspace.ingest()
        status = workspace.status()
        assert calculated() == [f"2025-{rated} A B"]
    assert status.usage.voice_s == 33 * 60


def test_a_period_that_reaches_back_follows_the_earlier_usage(tmp_path):
    allowance = "    allowances: [{quantity: 10 min, match: {service: voice}, rollover: 1}]\n"
    books = Books(tmp_path / "books", FLAT + allowance)
    books.usage(call("a", "02-10", 30))
    books.tasador("ingest")
    assert net(opened(books), period=FEBRUARY) == 11  # 10 minutes of its own, and 10 of January's
    books.usage(call("b", "01-10", 10))
    books.tasador("ingest")
    assert net(opened(books), period=FEBRUARY) == 12


def test_a_close_hands_its_carry_forward_to_the_next_period(tmp_path):
    books = Books(tmp_path / "books", KNOTTED)
    books.usage(call("a", "01-10", 20), call("b", "02-10", 10))
    books.tasador("ingest")

    def credits():
        with open_billed(books.store, FEBRUARY) as billed:
            return sum(line.amount for credit in billed.statement("A").credits for line in credit.lines)

    assert (credits(), opened(books).period_summary(FEBRUARY).revenue) == (0, {"EUR": Decimal("2.78")})
    books.commit("2025-01")
    # January reached 5%. That of 30 minutes at 0.1777 is 0.27, of which January credited 0.18.
    assert credits() == credits() == Decimal("0.09")
    assert opened(books).period_summary(FEBRUARY).revenue == {"EUR": Decimal("2.69")}


def test_a_restored_workspace_shows_its_own_state(books, tmp_path):
    backup = books.copy(tmp_path / "backup")
    books.usage(call("c", "01-20", 30))
    books.tasador("ingest")
    assert net(opened(books)) == 14
    shutil.rmtree(books.root)
    assert net(opened(backup.copy(books.root))) == 11


def test_a_damaged_part_is_not_hidden(books):
    books.tasador("status")
    next((books.root / "usage").rglob("*.parquet")).write_bytes(b"lost")
    books.tasador("status", exit_code=1)


def test_an_accepted_doubt_goes_without_another_calculation(books, calculated):
    books.usage(call("a", "01-10", 11))
    workspace = opened(books)
    workspace.ingest()
    [conflict] = [doubt for doubt in workspace.doubts() if "conflict" in doubt.cause]
    workspace.accept(conflict.id)
    assert conflict not in workspace.doubts()
    assert calculated() == ["2025-01 A B"]


def test_spend_alerts_are_kept_only_once_their_period_has_ended(tmp_path, cache):
    books = Books(tmp_path / "books")
    books.write("settings.yaml", "timezone: Europe/Madrid\ndaily_spend_alert: 5\n")
    books.usage(call("a", "01-05", 1), call("b", "01-20", 60))
    books.tasador("ingest")

    def alerts(month, day):
        now = int(datetime(2025, month, day, tzinfo=UTC).timestamp())
        return [(one.type, one.charges) for one in spend_alerts(books.store, now, use_cache=True)]

    assert alerts(1, 10) == []
    assert alerts(1, 21) == [("spend_24h", 6)]
    assert list(cache.glob("*")) == []
    assert alerts(2, 1) == alerts(3, 1) == [("spend_24h", 6)]
    assert len(list(cache.glob("*"))) == 1


def test_an_earlier_edition_is_compared_once(tmp_path, calculated):
    shutil.unpack_archive(RELEASED / "edition-1.zip", tmp_path / "books")
    workspace = tasador.open_workspace(tmp_path / "books")
    first = workspace.status()
    assert [one.amount for one in first.rule_differences] == [Decimal("88.3386")] and calculated()
    assert workspace.status() == first and calculated() == []


def test_other_software_calculates_again(books, calculated, monkeypatch):
    for digest, times in (("one", 1), ("one", 0), ("another", 1), (None, 1), (None, 1)):
        monkeypatch.setattr(reuse, "software_digest", lambda digest=digest: digest)
        assert net(opened(books)) == 11
        assert len(calculated()) == times


def test_a_result_is_not_kept_if_the_ledger_moved_meanwhile(books, cache, monkeypatch):
    settle = calculation.settle_accounts

    def during_a_close(*arguments, **options):
        monkeypatch.setattr(calculation, "settle_accounts", settle)
        books.commit("2025-01")
        return settle(*arguments, **options)

    monkeypatch.setattr(calculation, "settle_accounts", during_a_close)
    assert net(opened(books), period=FEBRUARY) == 10
    assert list(cache.glob("*")) == []


def test_close_and_verify_never_open_the_cache(books, monkeypatch):
    monkeypatch.setattr(folder.CacheFolder, "read", lambda *_: pytest.fail("the cache was read"))
    books.usage(call("c", "02-10", 1))
    books.tasador("close", "2025-01", "--dry-run")
    books.tasador("close", "2025-01")
    books.tasador("verify")
    with pytest.raises(pytest.fail.Exception):
        books.tasador("status")


def test_a_line_is_explained_without_the_other_accounts(books, calculated):
    assert sum(charge.amount for charge in opened(books).explain(JANUARY, line=LINE_B).charges) == 12
    assert calculated() == ["2025-01 B"]


def test_an_account_alone_costs_what_it_does_among_those_tied_to_it(tmp_path):
    with open_billed(tied_books(tmp_path / "tied").store, JANUARY) as billed:
        nets = {account: sum(line.amount for line in billed.statement(account).lines) for account in NETS}
    assert nets == {account: Decimal(owed) for account, owed in NETS.items()}


def test_an_account_too_large_for_one_shard_is_rated_in_shards(books, calculated, monkeypatch):
    books.orders(f"2025-01-01T00:00:00,A,{LINE_C},activate,Basic,")
    books.tasador("ingest")
    monkeypatch.setattr(calculation, "ROWS_PER_TASK", 1)
    assert (net(opened(books), "A"), net(opened(books), "B")) == (21, 12)
    assert calculated() == ["2025-01 A B", "2025-01 B"]


def test_a_bucket(books, calculated):
    with mock_aws():
        boto3.client("s3").create_bucket(Bucket="books")
        store = open_store("s3://books/a")
        for key, content in books.files().items():
            store.put(key, content)
        workspace = tasador.open_workspace(store.location)
        first = workspace.status()
        assert workspace.status() == first and calculated() == ["2025-01 A B"]
        books.usage(call("c", "01-20", 30), name="more.csv")
        store.put("inbox/cdr/more.csv", books.store.get("inbox/cdr/more.csv"))
        workspace.ingest()
        assert (first.usage.voice_s, workspace.status().usage.voice_s) == (1800, 3600)
