"""How a period that is too large for one task is itemised.

An account's rank is its place in the close's `Index`, counted through all the batches. The records of no
account there share the rank after the last.
"""

from tasador.model.base import Frozen, Stored


class SortedCopy(Frozen):
    """A file of rated records, stored again in order of rank, in pieces that can be read alone."""

    key: str
    pieces: int
    accounts: int


class AnnexShare(Frozen):
    """What one task itemises: the accounts of a range of ranks, from a range of the sorted copies."""

    ranks: tuple[int, int]
    copies: tuple[int, int]
    first_part: int | None = None
    """For an account that several tasks share, the number of this task's first file."""


class Annexing(Stored):
    """The division of a period among its itemising tasks. It fixes the files' names."""

    format: int = 3
    copies: tuple[SortedCopy, ...]
    shares: tuple[AnnexShare, ...]
    long_lists: dict[str, int]
    """For each account with too many records to list on its invoice, how many there are."""
