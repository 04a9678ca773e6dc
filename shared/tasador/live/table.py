"""What the live table holds, and what the meter asks of it and of the event bus."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import NamedTuple, Protocol

from tasador.live.actions import Action, Told
from tasador.live.checkpoint import Checkpoint
from tasador.model.base import Stored, added
from tasador.model.period import FOREVER
from tasador.rating.state import LineState
from tasador.rating.state.model import Spend

ACCOUNT_PREFIX = "#account#"
"""With an account's id, stands for the line in the item of an account that has a spend limit."""


class Overtaken(OSError):
    """Another process wrote the item first. Reading it again and going on is safe."""


class OwnService(NamedTuple):
    """The fields of a line's state that its account's spend limit overrules."""

    state: str
    reason: str
    speed: str | None
    changes_at: int | None


class LineRecord(Stored):
    """A line's item in the live table."""

    line: str
    revision: int = 0
    """Counts its writes; each is conditional on the one before."""
    position: int = 0
    """The position in the journal at which it was worked out."""
    at: int = 0
    state: LineState | None = None
    """None while the line is not activated."""
    fault: str = ""
    """Set while the state cannot be kept up."""
    shard: int = 0
    due_at: int = FOREVER
    told: Told = Told()
    outbox: tuple[Action, ...] = ()
    """Actions that are not yet known to be published."""
    checkpoint: Checkpoint | None = None
    own_service: OwnService | None = added(None, in_format=2)
    """Set while the line is suspended by its account's limit."""
    unsettled: tuple[str, ...] = added((), in_format=2)
    """The accounts whose charges have yet to be added up after this write."""
    spend: Spend | None = added(None, in_format=2)
    """In an account's item, its charges."""
    step: Decimal | None = added(None, in_format=3)
    """The `live_quota_step` by which the item may lag. Its shard's backlog then has the exact counts."""

    @property
    def is_unfinished(self) -> bool:
        return bool(self.outbox or self.unsettled)


class Cursor(Stored):
    """How far a shard has got. It works in passes, each over the lines that some journal entries touch."""

    shard: int
    of: int
    revision: int = 0
    position: int = 0
    """Every line is up to date with the journal this far."""
    target: int = 0
    """Where the pass under way ends."""
    after: str = ""
    """The last line that the pass has done."""
    sweeps: bool = False
    """Whether the pass takes in every line, since tariffs or accounts changed."""
    rebuilds: bool = False
    """Whether the pass ignores what the table holds."""
    setup: str = ""
    # As of `target`. With these here, an upload is metered without loading the file index.
    order_parts: tuple[str, ...] = ()
    withdrawn: tuple[str, ...] = ()
    order_rows: int = added(0, in_format=3)
    backlog: str = added("", in_format=3)
    """The key of the object that has the exact counts of the lines whose items lag."""

    @property
    def is_in_pass(self) -> bool:
        return self.sweeps or self.target > self.position


class Live(Protocol):
    """The live table and the event bus, as the meter uses them."""

    def cursor(self, shard: int) -> Cursor | None: ...

    def save_cursor(self, cursor: Cursor) -> Cursor:
        """Stores the cursor and gives it with its new revision. Raises Overtaken if another wrote first."""

    def drop_cursor(self, shard: int) -> None: ...

    def records(self, lines: Collection[str]) -> dict[str, LineRecord]: ...

    def save(self, record: LineRecord) -> LineRecord:
        """As `save_cursor`. An unfinished record is due at once."""

    def due(self, shard: int, now: int, limit: int) -> list[str]:
        """The shard's lines whose time has come, from an index that may lag."""

    def publish(self, actions: Sequence[Action]) -> None: ...
