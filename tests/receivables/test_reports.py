"""`account`, `receivables`, the register and the journal."""

import csv
import io
import subprocess
import sys
from decimal import Decimal

import pytest
from beancount import loader
from beancount.core.data import Transaction

import tasador
from tasador.steps.receivables import own_lines
from tests.ledger.books import KNOTTED, LINE_A, LINE_B, NOW, Books, call
from tests.receivables.paying import pay


def opened(books):
    return tasador.open_workspace(books.root, clock=lambda: NOW)


def test_account_rates_only_its_own_lines_and_says_what_changed(books, monkeypatch):
    books.usage(call("m", "03-10", 30), call("n", "03-10", 7, LINE_B))
    pay(books, "p1,A,2026-06-20,20.00")
    rate_shard, summaries = own_lines.rate_shard, []
    monkeypatch.setenv("TASADOR_CACHE_MB", "0")
    monkeypatch.setattr(own_lines, "rate_shard", lambda *given: summaries.append(rate_shard(*given)))
    shown = books.report("account", "A", "--period", "2025-03")
    assert [summary.stored for summary in summaries] == [1]
    assert (shown["balance"], shown["unbilled"]["net"], shown["unbilled"]["total"]) == (
        "9.00",
        "13.00",
        "15.08",
    )
    assert [(one["before"], one["now"]) for one in shown["unbilled"]["changes"]] == [("0.00", "3.00")]
    assert [(one["line"], one["products"]) for one in shown["lines"]] == [(LINE_A, ["Basic"])]
    assert "What changed most" in books.tasador("account", "a", "--period", "2025-03")


def test_a_closed_period_has_only_its_late_usage_unbilled(books):
    books.usage(call("late", "02-10", 10))
    books.tasador("ingest")
    assert [str(opened(books).account("A", f"2025-0{month}").unbilled.total) for month in (1, 2)] == [
        "0.00",
        "1.16",
    ]


def test_unbilled_is_what_the_close_then_issues_with_affiliates_and_open_periods_between(tmp_path):
    books = Books(tmp_path, KNOTTED, "A:g B:g C")
    books.usage(*(call(f"{n}{line}", f"0{n}-10", 9, line) for n in (1, 2, 3) for line in (LINE_A, LINE_B)))
    books.commit("2025-01")
    unbilled = opened(books).account("A", "2025-03").unbilled
    books.commit("2025-02", "2025-03")
    assert unbilled.net == sum(map(Decimal, books.nets("2025-03", "A")))


def test_an_account_that_has_left_keeps_its_balance(books):
    books.accounts("B,main,")
    report = opened(books).account("A")
    assert (str(report.balance), report.unbilled, report.problem) == (
        "29.00",
        None,
        "it is no longer in accounts.csv",
    )
    books.tasador("account", "Z", exit_code=1)


@pytest.mark.parametrize(
    ("day", "age"),
    [
        ("07-15", "not_due"),
        ("07-16", "days_1_30"),
        ("08-14", "days_1_30"),
        ("08-15", "days_31_60"),
        ("10-14", "over_90"),
    ],
)
def test_receivables_by_age(books, day, age):
    pay(books, "p1,A,2026-06-20,20.00", "p2,B,2026-06-20,25.00", "p3,A,2026-12-01,9.00")
    shown = books.report("receivables", "--on", f"2026-{day}")
    a, b = shown["accounts"]
    assert (a[age], a["overdue"], b["in_credit"]) == ("9.00", "0.00" if age == "not_due" else "9.00", "1.80")
    assert shown["totals"][0]["balance"] == "7.20"


def test_the_register_has_the_documents_between_closes(books):
    books.write("accounts.csv", "account,name,tariff,tax_id\nA,=Ann,main,12345678Z\nB,Bo,main,\n")
    opened(books).reissue("F-000001", reason="Wrong tax id")
    books.close("2025-03")
    rows = csv.DictReader(io.StringIO(books.store.get("documents/2025-03/register.csv").decode("utf-8-sig")))
    assert [(r["name"], r["tax_id"], r["base IVA 16%"], r["tax IVA 16%"], r["total"]) for r in rows] == [
        ("A", "", "-15.00", "-2.40", "-17.40"),
        ("'=Ann", "12345678Z", "15.00", "2.40", "17.40"),
        ("'=Ann", "12345678Z", "10.00", "1.60", "11.60"),
        ("Bo", "", "10.00", "1.60", "11.60"),
    ]


def test_the_journal_passes_bean_check_and_has_our_receivables(books, tmp_path):
    books.write(
        "accounts.csv",
        'account,name,tariff,opening_balance\nA,"A ""\\ Co",main,20\nB,Bo,main,-3\nñu & co,Ñu,main,1.50\n',
    )
    books.tasador("withdraw", "inbox/cdr/wrong.csv")
    books.close("2025-03")
    pay(books, "p1,A,2026-06-20,30", "r1,A,2026-06-21,-5.80", "p2,B,2026-06-20,2,,USD")
    books.tasador("export", "--format", "beancount", "--out", str(path := tmp_path / "books.beancount"))
    check = [sys.executable, "-m", "beancount.scripts.check", "--no-cache", str(path)]
    assert subprocess.run(check, check=False).returncode == 0
    entries, errors, _ = loader.load_file(str(path))
    postings = [posting for entry in entries if isinstance(entry, Transaction) for posting in entry.postings]
    owed = sum(p.units.number for p in postings if "Receivable" in p.account and p.units.currency == "EUR")
    # A: 20 + 40.60 - 5.80 - 30 + 5.80. B: -3 + 34.80. The third: 1.50.
    assert (errors, owed, opened(books).receivables().totals[0].balance) == ([], *[Decimal("63.90")] * 2)
    rows = list(csv.DictReader(io.StringIO(books.tasador("export"))))
    assert sum(Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0) for row in rows) == 0
    assert len(rows) == len(postings)
    path.write_text(path.read_text("utf-8").replace("31.80 ~", "31.81 ~"), "utf-8")
    assert subprocess.run(check, check=False, capture_output=True).returncode == 1
