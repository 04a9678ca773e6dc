"""Follows the ties from each task's lines, and writes the orders that they lead to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tasador.lines.extracts.ties import ACCOUNT, Ties
from tasador.model.records.shards import SLOT_SQL, Shard
from tasador.model.records.tables import AMOUNT_ACTIONS
from tasador.sql.database import Database, quoted
from tasador.sql.relation import Relation

FEWEST_ROWS = 100_000
"""Fewer orders than this are read whole, which costs less than the requests for extracts would."""
MOST_COPIES = 4
"""How many times over the extracts of one step may hold the orders. Beyond that its tasks read them whole."""


@dataclass(frozen=True)
class Extracts:
    """The orders of some tasks, which are numbered. They hold until the next cut."""

    db: Database
    rows: Relation
    lines: Relation
    """(task, line): the lines of which the task has every order."""
    ties: Relation
    """(task, tie): the ties of which it has every member."""

    def write(self, task: int, path: Path, note: str = "") -> None:
        """Writes a task's orders as Parquet, with `note` in the file's metadata."""
        self.db.run(
            f"""copy (select * exclude (task) from {self.rows} where task = {task:d})
                to {quoted(path)} (format parquet, kv_metadata {{note: {quoted(note)}}})"""
        )


def cut_by_shard(db: Database, ties: Ties, ways: int, most_rows: int, within: Shard) -> Extracts | None:
    """An extract for each of `ways` shards that lies within a shard, by its number.

    None if they would have more than `most_rows` in all.
    """
    wanted = f"task % {within.of:d} = {within.number:d}"
    lines = f"select distinct slot % {ways:d} as task, line from {ties.orders} where line is not null"
    names = f"select {SLOT_SQL} % {ways:d} as task, tie from (select tie, name as line from {ties.names})"
    seeds = f"{lines} and {wanted}", f"from ({names}) where {wanted}"
    # Only settlement reads an account's charges and credits.
    return _cut(db, ties, *seeds, most_rows, f"action not in {AMOUNT_ACTIONS}")


def cut_by_batch(
    db: Database, ties: Ties, batches: Sequence[Sequence[str]], most_rows: int
) -> Extracts | None:
    """As `cut_by_shard`, for each batch of accounts."""
    rows = ((task, account) for task, batch in enumerate(batches) for account in batch)
    accounts = db.load("cut_accounts", {"task": "integer", "account": "varchar"}, rows)
    lines = f"select distinct task, line from {ties.orders} join {accounts} using (account) where line <> ''"
    return _cut(db, ties, lines, f"select task, {ACCOUNT} as tie from {accounts}", most_rows, "true")


def _cut(
    db: Database, ties: Ties, first_lines: str, first_ties: str, most_rows: int, is_context: str
) -> Extracts | None:
    lines = db.table("cut_lines", first_lines)
    reached = db.load("cut_ties", {"task": "integer", "tie": "varchar"}, [])
    sizes = db.table("tie_sizes", f"select tie, count(*) as size from {ties.members} group by tie")
    needed, rows = f"{first_ties} union select task, tie from {lines} join {ties.needs} using (line)", 0
    while True:
        new_ties = db.table("new_ties", f"from ({needed}) anti join {reached} using (task, tie)")
        db.run(f"insert into {reached} from {new_ties}")
        # Counted before they are made: an account that every shard needs whole would fill the disk.
        rows += db.value(f"select coalesce(sum(size), 0) from {new_ties} join {sizes} using (tie)")
        if rows > most_rows:
            return None
        new_lines = db.table(
            "new_lines",
            f"""from (select distinct task, line from {new_ties} join {ties.members} using (tie))
                anti join {lines} using (task, line)""",
        )
        if not db.has_rows(new_lines):
            break
        db.run(f"insert into {lines} from {new_lines}")
        needed = f"select distinct task, tie from {new_lines} join {ties.needs} using (line)"
    found = f"""select task, o.* from {ties.orders} o join {lines} using (line)
                union all
                from (select task, c.* from {ties.context} c join {reached} on tie = {ACCOUNT}
                      where {is_context})
                anti join {lines} using (task, line)"""
    if db.value(f"select count(*) from ({found})") > most_rows:
        return None
    return Extracts(db, db.table("cut_orders", f"from ({found}) order by task"), lines, reached)
