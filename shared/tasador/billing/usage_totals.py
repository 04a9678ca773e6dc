"""Reads the totals that rating wrote."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tasador.billing.charge import Line
from tasador.billing.worksheet import GrantUse
from tasador.lines.stays import Suspension
from tasador.rating.output.results import USAGE_TOTALS, USES
from tasador.rating.strays import STRAYS
from tasador.sql.database import Database, parquet_scan

_SUMS = ("quantity", "charged", "included", "amount", "cost", "uncosted")


class UsageTotal(NamedTuple):
    """One rule's usage on one line, or on all the lines that have the same products."""

    version: str
    rule: str
    products: str
    service: str
    promotional: bool
    line: str | None
    day: int | None
    cycle: int | None
    is_within: bool
    """Whether the traffic lies in the period."""
    is_due: bool
    """Whether this period bills it."""
    quantity: int
    charged: int
    """The quantity less what allowances and set-ups covered."""
    included: int
    setups: int
    second_setups: int
    amount: int
    """In ticks, the sum of the records' own amounts."""
    cost: int
    """In ticks, the costs that the records carry, for a pass-through rate."""
    uncosted: int
    """The charged quantity of the records that carry no cost."""
    band_seconds: list[int]
    """The charged seconds in each of the rate's time bands, in the order of their names."""
    discounts: str = ""
    """The ids of the products' discounts that were in force when the usage started."""


def read_usage_totals(db: Database, folders: Iterable[Path]) -> dict[str, list[UsageTotal]]:
    """The usage totals by account, for the accounts in the table `settled_accounts`."""
    scan = parquet_scan(folder / USAGE_TOTALS for folder in folders)
    bands = db.value(f"select coalesce(max(len(band_seconds)), 1) from {scan}")
    seconds = ", ".join(f"coalesce(sum(band_seconds[{band + 1}]), 0)" for band in range(bands))
    summed = db.table(
        "usage_totals",
        f"""select account, coalesce(version, '') as version, rule, products, service, promotional,
                   line, day, cycle, is_within, is_due, discounts, [{seconds}] as band_seconds,
                   sum(columns({[*_SUMS, "setups", "second_setups"]}))
            from {scan} semi join settled_accounts using (account) group by all""",
    )
    # Python is slow to get a 128-bit integer, and few sums need one.
    largest = db.value(f"select max(greatest({', '.join(f'abs({name})' for name in _SUMS)})) from {summed}")
    whole = "bigint" if (largest or 0) < 2**63 else "hugeint"
    found = defaultdict(list)
    for row in db.rows(
        f"""select account, version, rule, products, service, promotional,
                   line, day, cycle, is_within, is_due,
                   quantity::{whole}, charged::{whole}, included::{whole},
                   setups::bigint, second_setups::bigint,
                   amount::{whole}, cost::{whole}, uncosted::{whole}, band_seconds::bigint[],
                   discounts
            from {summed}"""
    ):
        found[row[0]].append(UsageTotal._make(row[1:]))
    return found


class GrantUses:
    """What each line has used of each grant. It is read on first need, which few tariffs have."""

    def __init__(self, db: Database, folders: Sequence[Path]) -> None:
        self.db, self.folders = db, folders

    def of(self, line: Line, key: str) -> GrantUse:
        return self._all.get((line, key), GrantUse(0, None))

    @cached_property
    def _all(self) -> dict[tuple[Line, str], GrantUse]:
        scan = parquet_scan(folder / USES for folder in self.folders)
        rows = self.db.rows(
            f"select line, key, used, exhausted_at from {scan} semi join settled_lines using (line)"
        )
        return {(line, key): GrantUse(used, exhausted_at) for line, key, used, exhausted_at in rows}


class Strays:
    """Each line's suspensions for traffic from the wrong place. They are read on first need."""

    def __init__(self, db: Database, folders: Sequence[Path]) -> None:
        self.db, self.folders = db, folders

    def of(self, line: Line) -> tuple[Suspension, ...]:
        return self._all.get(line, ())

    @cached_property
    def _all(self) -> dict[Line, tuple[Suspension, ...]]:
        found: dict[Line, tuple[Suspension, ...]] = {}
        if files := [folder / STRAYS for folder in self.folders if (folder / STRAYS).exists()]:
            for line, low, high, reason in self.db.rows(
                f"""select line, low, high, reason from {parquet_scan(files)}
                    semi join settled_lines using (line) order by low"""
            ):
                found[line] = (*found.get(line, ()), Suspension(low, high, reason))
        return found
