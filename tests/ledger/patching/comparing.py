"""Closes a period with patches and, on a copy of the books, in full."""

import shutil

from tasador.model.ledger.patches import AccountIds
from tasador.model.period import Period
from tasador.sql.database import open_database, parquet_scan
from tasador.storage.ledger import Ledger
from tasador.storage.rated import patch_lines, rated_scan


def close_both_ways(books, period, **options):
    """Closes the period, asserts that a close in full gives the same, and returns what was patched."""
    copy = books.copy(books.root.with_name(f"{books.root.name}-in-full"))
    books.commit(period, **options)
    copy.commit(period, in_full=True, **options)
    assert not patched(copy)
    found, expected = outcome(books), outcome(copy)
    for name in expected:
        assert found[name] == expected[name], f"{name} differs after the close of {period}"
    shutil.rmtree(copy.root)
    return patched(books)


def patched(books):
    """By period, the lines that the last close rated and the accounts that it settled in a patch."""
    ledger, found = Ledger(books.store), {}
    with open_database() as db:
        for part in ledger.plan(ledger.last()).periods:
            if part.patch:
                lines = parquet_scan(patch_lines(db, books.store, [part.patch.lines]))
                accounts = ledger.objects.load(AccountIds, part.patch.accounts).ids
                found[part.period] = {line for (line,) in db.rows(f"select line from {lines}")}, set(accounts)
    return found


def outcome(books):
    ledger = Ledger(books.store)
    found = {"documents": books.issued(), "balances": ledger.balances(), "parked": set(ledger.parked())}
    with open_database() as db:
        for name, calculation in ledger.calculations().items():
            period = Period.parse(name)
            files = ledger.rated_files(period)
            records = rated_scan(db, books.store, files)
            conflicts = [books.root / key for key in files.conflicts]
            found |= {
                f"{name} statements": ledger.standings(period),
                f"{name} counts": calculation.tally,
                f"{name} terms": (calculation.roster, calculation.basis),
                f"{name} records": db.rows(f"from {records} order by all") if records else [],
                f"{name} conflicts": conflicts
                and db.rows(f"select line, source, source_row from {parquet_scan(conflicts)} order by all"),
            }
    return found
