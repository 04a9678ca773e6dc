import time

import pytest

from tasador.steps import calculation
from tasador.steps.cache import software
from tests.ledger.books import LINE_B, Books, call


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """The folder of the entries, which starts empty."""
    monkeypatch.setenv("TASADOR_CACHE_DIR", str(tmp_path / "cache"))
    # A source file that is edited while the suite runs would turn the cache off.
    monkeypatch.setattr(software, "IMPORTED_AT", time.time())
    return tmp_path / "cache/reports"


@pytest.fixture
def uncached(monkeypatch):
    def run(report):
        with monkeypatch.context() as patch:
            patch.setenv("TASADOR_CACHE_MB", "0")
            return report()

    return run


@pytest.fixture
def calculated(monkeypatch):
    """Gives the period and accounts of each calculation since it was last called."""
    seen, settle = [], calculation.settle_accounts

    def watched(index, period, accounts, *arguments, **options):
        seen.append(f"{period} {' '.join(accounts)}")
        return settle(index, period, accounts, *arguments, **options)

    def since_last():
        found, seen[:] = list(seen), []
        return found

    monkeypatch.setattr(calculation, "settle_accounts", watched)
    return since_last


@pytest.fixture(scope="package")
def january(tmp_path_factory):
    books = Books(tmp_path_factory.mktemp("january"), accounts="A B")
    books.usage(call("a", "01-10", 10), call("b", "01-11", 20, LINE_B), name="first.csv")
    books.tasador("ingest")
    return books


@pytest.fixture
def books(january, tmp_path):
    """January is open. A owes 10 + 1, and B 10 + 2."""
    return january.copy(tmp_path / "books")
