"""The usage records that an invoice lists, where the issuer or the account asks for that."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from tasador.documents.parties import details_of
from tasador.model.document import Document
from tasador.sql.database import Database, parquet_scan

MOST_CALLS = 1000
"""An account with more records has them only in its itemised usage."""
IS_LISTED = "outcome = 'billed' and (direction is distinct from 'in' or amount is distinct from 0)"
"""SQL for whether a rated row is listed."""
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "si", "sí", "s"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


class Call(NamedTuple):
    """One billed record, with all its layers of charges."""

    line: str
    started_at: int
    service: str
    peer: str
    duration_s: int | None
    bytes: int | None
    ticks: int | None
    """None where the price depends on a total."""
    visited: str = ""


class CallList(NamedTuple):
    """How many records an account has to list, and the records unless they are too many."""

    records: int
    calls: Sequence[Call] = ()


def wants_calls(document: Document, by_default: bool) -> bool:
    answer = details_of(document.customer).get("list_calls", "").lower()
    return document.kind == "invoice" and _ANSWERS.get(answer, by_default)


def call_lists(db: Database, rated: Sequence[Path], accounts: Collection[str]) -> dict[str, CallList]:
    """Each account's billed records by line and time, without those received free of charge."""
    db.load("listing_accounts", {"account": "varchar"}, ([account] for account in accounts))
    listed = f"{parquet_scan(rated)} semi join listing_accounts using (account) where {IS_LISTED}"
    counts = dict(db.rows(f"select account, count(*) from {listed} and layer = 0 group by 1"))
    db.load(
        "listing_accounts", {"account": "varchar"}, ([a] for a in accounts if counts.get(a, 0) <= MOST_CALLS)
    )
    calls = defaultdict(list)
    for account, *row in db.rows(
        f"""select account, line, started_at, service::varchar, coalesce(peer, ''), max(duration_s),
                   max(bytes), if(count(amount) = count(*), sum(amount), null), coalesce(max(visited), '')
            from {listed}
            group by account, line, started_at, service, peer, record_id, source, source_row order by all"""
    ):
        calls[account].append(Call(*row))
    return {account: CallList(counts.get(account, 0), calls[account]) for account in {*counts, *calls}}
