"""What a close keeps so that a later one can recalculate a period for only some of its lines.

A period's calculation is a full one followed by any number of patches. A patch names some lines, and its
files replace all that the earlier files hold of them. Patches are numbered from 1, and 0 is the full one.
"""

from tasador.model.base import Frozen, Stored
from tasador.model.ledger.manifest import Digest, InputSnapshot
from tasador.model.ledger.record_counts import RecordCounts

LAYOUT = 1
"""The version of the files in an archive of line results. Raise it whenever their columns change."""


class Patch(Frozen):
    """The part of a closed period that a bill run calculates again."""

    number: int
    lines: Digest
    """A Parquet file of the lines to rate."""
    accounts: Digest
    """The `AccountIds` to settle."""
    rated: tuple[int, ...]
    """The shards that hold any of the lines."""
    read: tuple[int, ...]
    """Those shards, and the others that hold a line of the accounts."""


class AccountIds(Stored):
    format: int = 3
    ids: tuple[str, ...]


class ShardResults(Frozen):
    """What one shard of a period has come to."""

    since: int
    tally: RecordCounts
    conflicts: str | None
    archives: dict[int, str]
    """By patch, the key of a zip file with the totals, counts and doubts of each line that it rated."""


class LineResults(Stored):
    """The results of a period's rate tasks, and the inputs for which they hold."""

    format: int = 3
    edition: int
    layout: int
    pin: InputSnapshot
    kept: Digest
    shards: tuple[ShardResults, ...]


class SettledCounts(Stored):
    """What settling added to a period's record counts, for each account of a batch that added anything."""

    format: int = 3
    by_account: dict[str, RecordCounts]
