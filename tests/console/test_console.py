"""The console, on its own server on loopback. The plan costs 6 a month, 0.15 a call and 0.001833 a second."""

import html
import io
import re
import socket
import threading
import zipfile
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import boto3
import pytest
from moto import mock_aws
from openpyxl import Workbook

import tasador
from tasador.cli import run
from tasador.console import jobs
from tasador.console.server import open_server
from tasador.inquiry.browsing.records import RecordQuery
from tasador.storage.store import open_store
from tests.support.console import (
    APRIL_20,
    HEADING,
    LONG_CALL,
    MARKUP,
    browser,
    chromium_path,
    serving,
    shop_workspace,
)

LINE = "/line?id=34688000001&period=2025-03"
QUOTE = "/tariff?id=euskaltel-2009&product=Plan+Konsumo+6&to=600111222&duration="
PAGES = (
    "/",
    "/?period=2025-03",
    "/search",
    "/search?q=long-1",
    "/account?id=shop",
    "/document?account=shop&period=2025-03",
    "/charge?account=shop&period=2025-04&item=2",
    LINE,
    "/record?period=2025-03&line=34688000001&id=long-1",
    "/attention",
    "/tariffs",
    QUOTE + "600",
)


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with serving(shop_workspace(tmp_path_factory.mktemp("console") / "billing")) as running:
        yield running


def words(answer):
    assert answer.status == 200, answer.text.partition("<main>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", answer.text.partition("<main>")[2])).split())


@pytest.mark.skipif(not chromium_path(), reason="Chromium is not on PATH, so no browser drives the console")
def test_chromium_goes_from_a_search_to_a_source_row(console):
    with browser() as chromium:
        page, asked = chromium.new_page(locale="en-GB", viewport={"width": 375, "height": 700}), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(console.address + "tariffs")
        page.keyboard.press("Tab")
        page.keyboard.type("munoz")
        page.keyboard.press("Enter")
        for name in ("shop", "F-000002"):
            page.get_by_role("link", name=name, exact=True).first.press("Enter")
        page.locator("#page tr", has_text="Voice").get_by_role("link").click()
        page.get_by_role("link", name="2025-03-03 10:00:00").click()
        assert page.locator("#source b").inner_text() == LONG_CALL
        assert "inbox/cdr/march.csv, row 62" in page.locator("#source").inner_text()
        working = page.locator("#working").inner_text()
        assert "1.2498 EUR" in working and "Clause" in working and "600 s at" in working
        assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert all(url.startswith(console.address) for url in asked)


def test_every_page_opens_and_nothing_is_written(console):
    before = list(console.workspace.store.list(""))
    assert [path for path in PAGES if console.get(path).status != 200] == []
    assert {console.ask("/", method).status for method in ("POST", "PUT", "DELETE", "PATCH")} == {405}
    assert list(console.workspace.store.list("")) == before


def test_overview_compares_the_running_period_with_the_last(console):
    # The shop's April is 6 + 11.148, and its March 6 + 1.2498 + 60 × 0.25998. The other pays 6 + 0.25998.
    text = words(console.get("/"))
    assert "Net revenue so far 23.41 EUR March 2025: 29.11 EUR" in text
    assert "Held in suspense 1" in text and "inbox/cdr/ 2025-04-03 2" in text


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("SHOP", "Panadería Muñoz"),
        ("munoz panaderia", "Panadería Muñoz"),
        ("+34 688 000 001", "34688000001 shop"),
        ("688-00.00.01", "34688000001 shop"),
        ("0034 (688) 000001", "34688000001 shop"),
        ("f2", "F-000002 Panadería Muñoz"),
        ("long-1", "long-1 34688000001 2025-03-03 10:00:00"),
        ("34688000099", "It has records and no orders"),
        ("' or 1=1 --%", "No account, line, document or record matches"),
    ],
)
def test_search(console, text, found):
    assert found in words(console.get("/search?q=" + quote(text)))


def test_account_shows_its_balance_and_what_changed(console):
    text = words(console.get("/account?id=shop"))
    assert "Net 22.85 17.15 -5.70" in text
    assert "+34600555666 1 100.0 min 11.15" in text and "600777888" not in text
    assert f"Balance {console.workspace.account('shop').balance} EUR" in text


def test_account_and_line_pages_rate_no_other_accounts_lines(console, monkeypatch):
    from tasador.rating import pipeline, shard, trace

    monkeypatch.setenv("TASADOR_CACHE_MB", "0")
    lines = set()

    def watched(segments, accepted, *rest, **named):
        rating = pipeline.rate_lines(segments, accepted, *rest, **named)
        lines.update(
            line for (line,) in segments.subscription_index.db.rows(f"select line from {accepted.rows}")
        )
        return rating

    for module in (shard, trace):
        monkeypatch.setattr(module, "rate_lines", watched)
    for path in ("/account?id=shop", "/line?id=34688000001", "/charge?account=shop&item=2"):
        lines.clear()
        assert console.get(path).status == 200
        assert lines == {"34688000001"}


@pytest.mark.parametrize(
    ("arguments", "count", "first"),
    [
        ("", 50, "2025-03-03 10:00:00"),
        ("&page=2", 11, "2025-03-04 10:49:00"),
        ("&page=99", 11, "2025-03-04 10:49:00"),
        ("&sort=amount", 50, "2025-03-04 10:00:00"),
        ("&sort=-started_at", 50, "2025-03-04 10:59:00"),
        ("&peer=600+111", 1, "2025-03-03 10:00:00"),
        ("&day=2025-03-03&outcome=billed", 1, "2025-03-03 10:00:00"),
        ("&service=sms", 0, None),
    ],
)
def test_records_are_paged_sorted_and_filtered(console, arguments, count, first):
    times = [
        " ".join(cell)
        for cell in re.findall("<time><span>(.*)</span> ([^<]*)", console.get(LINE + arguments).text)
    ]
    assert (len(times), next(iter(times), None)) == (count, first)


def test_suspense_and_doubts_come_with_their_commands(console):
    text, (doubt,) = words(console.get("/attention")), console.workspace.doubts()
    assert "unknown line" in text and f"tasador accept {console.workspace.location} {doubt.id}" in text


def test_quote(console):
    assert "1.2498 EUR" in words(console.get(QUOTE + "600"))
    assert 'role="alert"' in console.get(QUOTE + "soon").text


def test_language_follows_the_browser_until_one_is_chosen(console):
    assert "Tarifas" in console.get("/tariffs", **{"Accept-Language": "es-MX,es"}).text
    cookie = console.get("/tariffs?lang=es").headers["Set-Cookie"].partition(";")[0]
    assert "Tarifas" in console.get("/tariffs", Cookie=cookie).text


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/account?id=shoq", 404, "did you mean shop"),
        ("/account?id=shop&period=soon", 400, "soon"),
        ("/line?id=34600000000", 404, "has no orders"),
        (LINE + "&sort=1;drop", 400, "sort: expected"),
        (LINE + "&page=x", 400, "page: expected"),
        (LINE + "&day=32", 400, "day: expected"),
        ("/charge?account=shop&period=2025-03&item=9", 404, "has lines 1 to"),
        ("/tariff?id=../tariffs/euskaltel-2009", 404, "there is no tariff"),
        ("/account", 400, "could not understand"),
    ],
)
def test_bad_arguments_get_a_clear_page(console, path, status, message):
    answer = console.get(path)
    assert answer.status == status and message in answer.text


def test_it_listens_on_loopback_alone(console):
    with open_server(console.workspace, 0) as (server, _):
        assert server.socket.getsockname()[0] == "127.0.0.1"
        server.task_dispatcher.shutdown()
        server.close()


def test_a_port_in_use_is_refused(console, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(["serve", console.workspace.location, "--port", str(taken.getsockname()[1])]) == 1
    assert "choose another with --port" in capsys.readouterr().err


@pytest.mark.parametrize("host", ["billing.example", "127.0.0.1.example", "localhost.example:80", ""])
def test_other_hosts_are_refused(console, host):
    for path in ("/search", "/files/documents/2025-03/shop/invoice.json", "/missing"):
        answer = console.ask(path, Host=host)
        assert answer.status == 403 and "shop" not in answer.text
    assert console.ask("/tariffs", Host="localhost:9000").status == 200


def test_only_documents_are_served(console):
    assert console.get("/files/documents/2025-03/shop/invoice.pdf").text.startswith("%PDF")
    root = Path(console.workspace.location)
    (root / "documents/link.csv").symlink_to(root / "accounts.csv")
    keys = (
        "accounts.csv",
        "documents/../accounts.csv",
        "documents/%2e%2e/accounts.csv",
        "documents/link.csv",
    )
    for key in (*keys, "documents/..%5caccounts.csv", "documents/%00", "documents/2025-03", "documents"):
        answer = console.get(f"/files/{key}")
        assert answer.status == 404 and "Muñoz" not in answer.text


def test_users_text_is_shown_as_text(console):
    record = f"/record?period=2025-03&line=34688000002&id={quote(MARKUP)}"
    for path in (
        "/account?id=odd",
        "/line?id=34688000002",
        record,
        "/attention",
        f"/search?q={quote(MARKUP)}",
    ):
        answer = console.get(path)
        assert "<script" not in answer.text and html.escape(MARKUP) in answer.text
        assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


def test_an_empty_workspace_and_slow_work(tmp_path, monkeypatch):
    workspace, go = tasador.create_workspace(tmp_path, "Europe/Madrid"), threading.Event()
    summarise = workspace.period_summary

    def slow(period, progress):
        progress("Rating", 1, 2)
        go.wait(60)
        return summarise(period)

    monkeypatch.setattr(workspace, "period_summary", slow)
    monkeypatch.setattr(jobs, "PATIENCE_S", 0.2)
    with serving(workspace) as console:
        for _ in range(2):
            waiting = console.ask("/")
        assert (waiting.status, waiting.headers["Refresh"]) == (
            202,
            "1",
        ) and 'value="1" max="2"' in waiting.text
        assert "There are no accounts yet" in words(console.get("/search"))
        go.set()
        assert "There are no accounts yet" in words(console.get("/"))
        workspace.store.put("accounts.csv", b"account,name,tariff\nnew,New,example-retail\n")
        assert "There are no accounts yet" not in words(console.get("/"))
        workspace.store.put("settings.yaml", b"timezone: [")
        assert "settings.yaml" in console.get("/").text


def test_source_rows_of_archives_and_of_files_that_changed(tmp_path):
    workspace = tasador.create_workspace(tmp_path, "Europe/Madrid", clock=lambda: APRIL_20)
    rows = {
        name: LONG_CALL.replace("long-1", name).replace(":00:", f":0{n}:") for n, name in enumerate("abc")
    }
    archive, sheets, book = io.BytesIO(), io.BytesIO(), Workbook()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, text in {
            "1": f"{HEADING}\n{rows['a']}\n\n\n",
            "2": "\n\n",
            "3": f"{HEADING}\n{rows['b']}",
        }.items():
            packed.writestr(f"{name}.csv", text)
    book.active.append(["Some notes"])
    calls = book.create_sheet()
    for row in (HEADING, rows["c"]):
        calls.append(row.split(","))
    book.save(sheets)
    workspace.store.put("inbox/cdr/calls.zip", archive.getvalue())
    workspace.store.put("inbox/cdr/calls.xlsx", sheets.getvalue())
    rows["radius"] = (
        "Mon Mar  3 10:00:00 2025\n\tAcct-Status-Type = Stop\n\tAcct-Session-Id = s1\n"
        "\tUser-Name = 34688000001\n\tAcct-Session-Time = 60\n\tAcct-Input-Octets = 5\n"
        "\tAcct-Output-Octets = 7\n\tTimestamp = 1740996000"
    )
    workspace.store.put(
        "inbox/cdr/detail", f"{rows['radius']}\n\n{rows['radius'].replace('0001', '0002')}\n\n".encode()
    )
    workspace.ingest()
    (session,) = workspace.line_activity("34688000001", "2025-03", RecordQuery(service="data")).records.rows
    traced = workspace.record("2025-03", "34688000001", place=(session.source, session.source_row))
    assert traced.source.text == rows.pop("radius")
    for name, row in rows.items():
        assert workspace.record("2025-03", "34688000001", record_id=name).source.text.replace('"', "") == row
    workspace.store.put("inbox/cdr/calls.zip", f"{HEADING}\n{rows['c']}\n".encode())
    assert workspace.record("2025-03", "34688000001", record_id="a").source is None


def test_a_charges_records_add_up_to_it(console):
    charge = console.workspace.charge("2025-04", "shop", "invoice", 2)
    assert [row.amount for row in charge.records.rows] == [charge.line.amount] == [Decimal("11.148")]


def test_a_bucket_gives_the_same_pages(console):
    folder = console.workspace.store
    with mock_aws():
        boto3.client("s3").create_bucket(Bucket="billing")
        bucket = open_store("s3://billing")
        for listed in folder.list(""):
            if not listed.key.startswith("tariffs/") or "/euskaltel-2009/" in listed.key:
                bucket.put(listed.key, folder.get(listed.key))
        with serving(tasador.open_workspace("s3://billing", clock=lambda: APRIL_20)) as remote:
            for path in (
                "/account?id=shop",
                "/record?period=2025-03&line=34688000001&id=long-1",
                QUOTE + "9",
            ):
                assert words(remote.get(path)) == words(console.get(path))
            assert remote.get("/files/documents/2025-03/shop/invoice.pdf").text.startswith("%PDF")
            assert remote.get("/files/documents/none.pdf").status == 404
