"""An account has one set of annex files, however many tasks rated its lines."""

import csv
import gzip
import io

import pytest

from tasador.documents.itemised import files
from tasador.errors import Refusal
from tasador.model.ledger.annexing import Annexing
from tasador.model.ledger.manifest import TaskLimits
from tasador.steps import calculation
from tasador.steps.close import bill_run
from tasador.steps.close.by_account import division, keeping
from tasador.steps.close.plan import batches
from tasador.steps.verify import verify_books
from tasador.storage.ledger import Ledger
from tests.ledger.books import Books, call

LINES = {"A": 4, "B": 3, "C": 30, "D": 0, "E": 5}
"""Each makes two calls."""
LIMITS = TaskLimits(records=20, accounts=4)


def month(root):
    books = Books(root, accounts="")
    books.write("settings.yaml", "timezone: Europe/Madrid\nlanguage: en\npdf: {list_calls: true}\n")
    books.accounts(*(f"{account},main," for account in LINES))
    owners = [account for account, lines in LINES.items() for _ in range(lines)]
    books.orders(
        *(f"2025-01-01T00:00:00,{a},{34600000100 + n},activate,Basic," for n, a in enumerate(owners))
    )
    calls = [
        call(f"{a}{n}-{d}", f"01-{d}", n + 1, 34600000100 + n) for n, a in enumerate(owners) for d in (20, 10)
    ]
    books.usage(*calls, call("stray", "01-05", 1, "34699999999"))
    return books


def closed_in_pieces(root, patch):
    patch.setattr(calculation, "ROWS_PER_TASK", 11)
    patch.setattr(batches, "ACCOUNTS_PER_BATCH", 2)
    patch.setattr(keeping, "ITEMISING", LIMITS)
    books = month(root)
    books.close("2025-01")
    return books


def annexes(books, account):
    found = {}
    for path in sorted((books.root / "documents/2025-01" / account).glob("usage*")):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        found[path.name] = [row["record_id"] for row in csv.DictReader(io.StringIO(content.decode()))]
    return found


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    books = month(tmp_path_factory.mktemp("whole"))
    books.close("2025-01")
    assert not list(books.root.glob("rated/*/*.bin"))
    return books.files("documents")


def test_only_an_account_too_large_for_a_task_has_several_files(tmp_path, monkeypatch, whole):
    monkeypatch.setattr(files, "PART_ROWS", 12)
    books = closed_in_pieces(tmp_path, monkeypatch)
    assert len(list(books.root.glob("rated/*/*.parquet"))) == 8
    written = books.files("documents")
    others = [{k: v for k, v in found.items() if "/C/usage" not in k} for found in (written, whole)]
    assert others[0] == others[1]
    assert [list(annexes(books, account)) for account in "ABDE"] == [
        ["usage.csv"],
        ["usage.csv"],
        [],
        ["usage.csv"],
    ]
    parts = annexes(books, "C")
    assert list(parts) == [f"usage-{n + 1:03}.csv.gz" for n in range(len(parts))]
    assert max(map(len, parts.values())) <= 12
    expected = sorted(f"C{n}-{day}" for n in range(7, 37) for day in (10, 20))
    assert sorted(record for part in parts.values() for record in part) == expected

    for key in written:
        (books.root / key).unlink()
    books.close("2025-01")
    assert books.files("documents") == written
    assert verify_books(books.store).faults == ()


def test_the_length_of_a_list_that_is_too_long_is_known_without_reading_it(tmp_path, monkeypatch):
    monkeypatch.setattr(division, "MOST_CALLS", 8)
    ledger = Ledger(closed_in_pieces(tmp_path, monkeypatch).store)
    assert ledger.objects.load(Annexing, ledger.last().annexing).long_lists == {"C": 60, "E": 10}


def test_a_manifest_without_the_division_keeps_its_files_names(tmp_path, monkeypatch):
    with monkeypatch.context() as before_format_3:
        before_format_3.setattr(bill_run, "is_sorted", lambda plan: False)
        books = closed_in_pieces(tmp_path, before_format_3)
    written = books.files("documents")
    assert all(name.startswith("usage-part") for name in annexes(books, "C"))
    for key in written:
        (books.root / key).unlink()
    books.close("2025-01")
    assert books.files("documents") == written


def test_a_damaged_copy_is_named_and_no_annex_is_written_short(tmp_path, monkeypatch):
    books = closed_in_pieces(tmp_path, monkeypatch)
    (books.root / "documents/2025-01/A/usage.csv").unlink()
    copy = next(books.root.glob("rated/*/*.bin"))
    copy.write_bytes(copy.read_bytes()[:10])
    with pytest.raises(Refusal, match=f"{copy.name} is damaged"):
        books.close("2025-01")
    assert not annexes(books, "A")
