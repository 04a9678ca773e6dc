"""Cuts a shard's large work files into partitions, so that a settle task fetches only the one it needs."""

from collections.abc import Iterator
from pathlib import Path

from tasador.lines.subscription_index import SubscriptionIndex
from tasador.model.ledger.manifest import Index
from tasador.model.records.shards import Shard
from tasador.rating.shard import POOLED
from tasador.sql.database import parquet_scan, quoted

PARTITION_BYTES = 512 * 2**20
"""About the most that a settle task fetches of one kind of file, unless its own accounts have more."""


def partition_count(path: Path, shard: Shard, batches: int) -> int:
    """The number of partitions that a work file needs."""
    return min(batches, 1 + path.stat().st_size * shard.of // PARTITION_BYTES)


def partition_name(name: str, batch: int, partitions: int) -> str:
    """The file name of the partition that holds a batch's rows."""
    return f"{batch % partitions}-{name}" if partitions > 1 else name


def cut(
    subscription_index: SubscriptionIndex, index: Index, shard: Shard, path: Path, partitions: int
) -> Iterator[Path]:
    """Write the partitions of a work file beside it."""
    db, rows = subscription_index.db, parquet_scan([path])
    db.load(
        "partitions",
        {"account": "varchar", "in_partition": "integer"},
        ((account, number % partitions) for number, batch in enumerate(index.batches) for account in batch),
    )
    # Each account that has had a moved line needs all its unrated records, since they share its allowances.
    is_by_account = path.name != POOLED and "account" in db.connection.sql(f"from {rows}").columns
    key = "account" if is_by_account else "line"
    if key == "line":
        db.run(
            f"""create or replace table partitions as
                select distinct line, in_partition
                from {subscription_index.orders.name} join partitions using (account)
                where slot % $of = $number""",
            **shard._asdict(),
        )
    db.run(
        f"""create or replace table partitioned as
            from {rows} join partitions using ({key}) order by in_partition"""
    )
    for partition in range(partitions):
        part = path.with_name(partition_name(path.name, partition, partitions))
        db.run(
            f"""copy (select * exclude (in_partition) from partitioned where in_partition = {partition:d})
                to {quoted(part)}"""
        )
        yield part
    db.run("drop table partitioned")
