"""Totals of lines' earlier records, from which rating can go on without reading those records again."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tasador.lines.timeline import Subscription
from tasador.model.period import FOREVER
from tasador.model.records.shards import EVERY_LINE
from tasador.rating.guiding.segments import Segments
from tasador.rating.records.accepted import Reading, read_accepted
from tasador.rating.records.source import UsageSource
from tasador.sql.database import Database
from tasador.sql.relation import Relation
from tasador.sql.tracing import step


class Use(NamedTuple):
    """How much of a grant a line has used, and when it crossed the warning and ran out."""

    used: int = 0
    warned_at: int | None = None
    exhausted_at: int | None = None


class Stray(NamedTuple):
    """The first record from a cell or a device that the line is not bound to."""

    reason: str
    at: int


class OpenSession(NamedTuple):
    """A session whose later records will be rounded together with those already counted."""

    key: int
    end: int
    """When its records stop being rounded together."""
    used: int


class SpentPart(NamedTuple):
    """Some of a line's usage in a period, summed up as far as its price allows."""

    hour: int
    """The start of its hour within its period, or of the period for older hours. 0 with no alert."""
    account: str
    version: str
    rule: str
    """Empty, as is `version`, where `total` is simply the net amount."""
    turn: int
    """The start of the day or cycle that the rate totals, or 0 for the period."""
    total: int


class Surge(NamedTuple):
    """An hour, and the charges of the 24 hours that end with it."""

    at: int
    charges: int


class Spent(NamedTuple):
    """What a line's records before `until` add to the period's charges, and to those of the last 24 hours."""

    until: int
    parts: tuple[SpentPart, ...] = ()
    surge: Surge | None = None


class CarriedTables(NamedTuple):
    """Carried totals as the rating steps read them."""

    uses: Relation
    """A row for each line and grant, with what it has `carried`."""
    sessions: Relation
    """A row for each line and open session, with what it has `carried`."""


class Carried(NamedTuple):
    """What some lines' earlier records add up to, taken from their checkpoints."""

    starts: Mapping[str, int]
    """For each line, the first instant whose records are not summed up here."""
    uses: Mapping[tuple[str, str], Use]
    """By line and grant key."""
    sessions: Mapping[str, Sequence[OpenSession]]
    strays: Mapping[str, Stray]
    spent: Mapping[str, Spent] = {}

    @step("resume")
    def read(self, db: Database, usage: UsageSource, until: int) -> Reading:
        """Accepts the records from each line's start on. Earlier rows only say where running totals stood."""
        reading = read_accepted(db, usage, EVERY_LINE, -FOREVER, until)
        starts = db.load("carried_starts", {"line": "varchar", "start": "bigint"}, self.starts.items())
        resumed = db.table(
            "resumed",
            f"""select record.* from {reading.accepted.rows} record join {starts} using (line)
                where started_at >= {starts}.start""",
        )
        return reading._replace(accepted=reading.accepted._replace(rows=resumed))

    @step("resume")
    def load(
        self, db: Database, subscriptions: Mapping[str, Subscription], segments: Segments
    ) -> CarriedTables:
        """Loads the totals, with each grant under the number that `segments` gives it."""
        uses = db.load(
            "carried_uses",
            {"grant_id": "integer", "line": "varchar", "carried": "bigint"},
            (
                (number, line, use.used)
                for line, subscription in subscriptions.items()
                for number in segments.subscription_grants.get(subscription, ())
                if (use := self.uses.get((line, segments.grants[number].key)))
            ),
        )
        sessions = db.load(
            "carried_sessions",
            {"line": "varchar", "session_key": "ubigint", "carried": "bigint"},
            ((line, session.key, session.used) for line, own in self.sessions.items() for session in own),
        )
        return CarriedTables(uses, sessions)

    def uses_with(self, later: Mapping[tuple[str, str], Use]) -> dict[tuple[str, str], Use]:
        """Merges in the uses of a resumed rating: their totals, and the first crossing of each threshold."""
        uses = dict(self.uses)
        for key, use in later.items():
            first = uses.get(key, Use())
            uses[key] = Use(
                use.used, first.warned_at or use.warned_at, first.exhausted_at or use.exhausted_at
            )
        return uses
