"""A month's bill from AWS, and the time to close, derived from the figures in docs/sizing.md.

python -m bench.cost [--lines 10000000] [--records 3000000000] [--accounts 100000]
"""

import argparse
from itertools import product
from math import ceil, expm1, log2
from typing import NamedTuple

from bench.support.counted import STEPS, line_counts, request_counts
from infra.settings import MOST_REQUEST_BOUND_TASKS
from tasador.documents.itemised.files import PART_ROWS, PLAIN_ROWS
from tasador.steps import calculation
from tasador.steps.close.by_account.keeping import ITEMISING
from tasador.steps.close.plan.batches import ACCOUNTS_PER_BATCH, LINES_PER_BATCH, SHARDS_PER_BATCH
from tasador.steps.ingest import compaction
from tasador.steps.meter import journal_pass
from tasador.steps.meter.shard import LINES_PER_BATCH as METER_BATCH_LINES
from tasador.storage.backends import pacing

# List prices in us-east-1, in dollars. A function has 3,008 MB on arm64, and 9.5 GB of extra disk.
LAMBDA_SECOND = 3008 / 1024 * 0.0000133334 + 9.5 * 0.0000000309
INVOCATION, S3_READ, S3_WRITE, S3_GB_MONTH = 0.2e-6, 0.4e-6, 5e-6, 0.023
INFREQUENT_GB_MONTH, ARCHIVE_INSTANT_GB_MONTH, MONITORED_OBJECT = 0.0125, 0.004, 2.5e-6
TO_GLACIER_INSTANT, TO_INTELLIGENT_TIERING = 20e-6, 10e-6
TRANSITION, MESSAGE, EVENT = 25e-6, 3 * 0.5e-6, 1e-6
TABLE_WRITE, TABLE_READ = 0.625e-6, 0.125e-6

# Assumed: seconds of waiting for one request, and the threads that share the bulk of them.
S3_WAIT_S, TABLE_WAIT_S, THREADS = 0.025, 0.006, 8
BATCH_WAIT_S, ITEMS_PER_READ, S3_BYTES_PER_S = 0.05, 100, 50e6
REPLACED_BACKLOG_DAYS = 2
"""S3 drops an old version at the first midnight after its day is up."""

# CPU seconds, fitted to the tasks of bench.tasks: for each record, line, account and call.
INGEST_S, COMPACT_S, RATE_S, ITEMISE_S = 6.6e-6, 3.8e-6, 5.6e-6, 7.5e-6
RATE_LINE_S, SETTLE_LINE_S = 320e-6, 157e-6
SETTLE_ACCOUNT_S, RENDER_ACCOUNT_S, FINISH_ACCOUNT_S = 5.2e-3, 7.0e-3, 0.25e-3
METER_BATCH_S, METER_LINE_S, BACKLOG_LINE_S = 1.1, 2110e-6, 4.8e-6
"""From bench.metering. Every batch is charged the fixed seconds of a whole call."""
REREAD_S = 0.9e-6
"""Assumed, for each stored record that a metering scans to recalculate a line."""
SORT_S, DIVIDE_S = 6.8e-6, 0.9e-6
"""For each record of a sorted copy, and for each account in one."""
ORDER_S = 4.2e-6
"""For each line of the whole network, in every task that reads the orders."""
UPLOAD_BYTES, PARQUET_BYTES, COPY_BYTES = 70, 60, 33
"""A record's upload; its part, two merged copies and its rated row; and its row in a sorted copy."""
PLAIN_BYTES, COMPRESSED_BYTES = 154, 28
"""Its itemised row."""
SMALLEST_TIERED_BYTES = 128 * 2**10

MINUTES, PARTS_PER_FILE = 30 * 24 * 60, 8


class Step(NamedTuple):
    """The modelled work of one step. CPU seconds and S3 requests are sums over all its tasks."""

    name: str
    tasks: float
    cpu_s: float
    reads: float
    writes: float
    trigger: float = 2 * TRANSITION
    threads: int = 1
    other_wait_s: float = 0
    sharers: int = 0
    """For a step that keeps to a share of S3's rates, how many of its tasks may run at once."""

    @property
    def seconds(self) -> float:
        waiting_s = (self.reads + self.writes) * S3_WAIT_S / self.threads
        paced_s = self.sharers * (self.reads / pacing.READS_PER_S + self.writes / pacing.WRITES_PER_S)
        return self.cpu_s + max(waiting_s, paced_s) + self.other_wait_s

    @property
    def elapsed_s(self) -> float:
        return ceil(self.tasks / (self.sharers or 1)) * self.seconds / self.tasks

    def rates(self) -> tuple[float, float]:
        """The reads and writes a second, while as many tasks run as may."""
        at_once = min(self.tasks, self.sharers or 1)
        return at_once * self.reads / self.seconds, at_once * self.writes / self.seconds

    def dollars(self) -> tuple[float, float, float]:
        """The step's cost in three parts: Lambda, S3 requests, and what starts the tasks."""
        compute = self.seconds * LAMBDA_SECOND + self.tasks * INVOCATION
        return compute, self.reads * S3_READ + self.writes * S3_WRITE, self.tasks * self.trigger


class Metering(NamedTuple):
    """A month of metering: the functions' work, and the dollars for all else."""

    work: Step
    table_reads: float
    table_writes: float
    events: float
    backlogs: float

    @property
    def dollars(self) -> float:
        return sum(self.work.dollars()) + self.table_reads + self.table_writes + self.events + self.backlogs


def hit(slots: float, throws: float) -> float:
    """The expected number of slots that get at least one of the throws, when these fall at random."""
    return -slots * expm1(-throws / slots)


def _tiered(months_unread: int) -> float:
    """The price of a gigabyte in Intelligent-Tiering."""
    if months_unread < 1:
        return S3_GB_MONTH
    return INFREQUENT_GB_MONTH if months_unread < 3 else ARCHIVE_INSTANT_GB_MONTH


class Month(NamedTuple):
    """The size of the modelled network and its month of usage."""

    lines: int = 10_000_000
    records: int = 3_000_000_000
    accounts: int = 100_000
    file_records: int = 250_000
    shards: int = 256
    close_concurrency: int = 64

    @property
    def files(self) -> float:
        return self.records / self.file_records

    @property
    def rate_tasks(self) -> int:
        needed = max(self.records / calculation.ROWS_PER_TASK, self.lines / calculation.LINES_PER_TASK, 1)
        return 1 << ceil(log2(needed))

    @property
    def copies(self) -> int:
        """How many rated files are also stored in order of account."""
        return self.rate_tasks if self.rate_tasks * calculation.ROWS_PER_TASK > ITEMISING.records else 0

    @property
    def annexes(self) -> int:
        return self.accounts * ceil(self.records / self.accounts / PART_ROWS)

    def intake(self) -> list[Step]:
        files, parts = self.files, self.files * PARTS_PER_FILE
        merged = ceil(self.records / compaction.ROWS_PER_MERGE) * self.shards / PARTS_PER_FILE
        return [
            Step("ingest", files, self.records * INGEST_S, 7 * files, 4 * files + parts, MESSAGE + EVENT),
            # A row is merged once into its shard's part, and once more into a large one.
            Step("compact", 30, 2 * self.records * COMPACT_S, files + parts + merged, 2 * merged, 0, THREADS),
        ]

    def close(self) -> list[Step]:
        lines, records, accounts = self.lines, self.records, self.accounts
        shards, copies = self.rate_tasks, self.copies
        batch_lines = min(LINES_PER_BATCH, lines * SHARDS_PER_BATCH / shards)
        batches = min(accounts, ceil(max(accounts / ACCOUNTS_PER_BATCH, lines / batch_lines)))
        # A task takes as many whole batches as fit. An account too large for one is shared by copy.
        fitting = min(ITEMISING.records * batches // records, ITEMISING.accounts * batches // accounts)
        annexers = (
            ceil(batches / fitting) if fitting else batches * ceil(records / batches / ITEMISING.records)
        )
        ranges = 2 * copies * min(annexers, accounts)
        renderers = batches + annexers
        # Cycles that began in the month before make rating go through half as many records again.
        rating = 1.5 * records * RATE_S + lines * RATE_LINE_S + shards * lines * ORDER_S
        settling = lines * SETTLE_LINE_S + accounts * SETTLE_ACCOUNT_S + batches * lines * ORDER_S
        rendering = accounts * RENDER_ACCOUNT_S + records * ITEMISE_S
        rating += records * SORT_S if copies else 0
        committing = 5 + copies * hit(accounts, lines / shards) * DIVIDE_S
        bound = {"threads": THREADS, "sharers": min(self.close_concurrency, MOST_REQUEST_BOUND_TASKS)}
        return [
            Step("plan", 1, lines * ORDER_S, 60, 40),
            Step("rate", shards, rating, 60 * shards, 7 * shards + copies, sharers=self.close_concurrency),
            Step("settle", batches, settling, batches * (5 * shards + 31), 5 * batches, **bound),
            Step("commit", 1, committing, shards + copies + 2 * batches + annexers, 6, threads=THREADS),
            Step(
                "render", renderers, rendering, 15 * renderers + ranges, 3 * accounts + self.annexes, **bound
            ),
            Step("finish", 1, accounts * FINISH_ACCOUNT_S, 2 * batches + annexers, 10, threads=THREADS),
        ]

    def storage(self, months: int, has_tiers: bool = True) -> float:
        """What storage costs in the month by whose end this many months of files are kept."""
        gigabytes, standard = self.records / 2**30, S3_GB_MONTH
        rows = self.records / self.accounts
        itemised = PLAIN_BYTES if rows <= PLAIN_ROWS else COMPRESSED_BYTES
        copied = COPY_BYTES if self.copies else 0
        if not has_tiers:
            return months * gigabytes * (UPLOAD_BYTES + PARQUET_BYTES + copied + itemised) * standard
        is_annex_tiered = rows * itemised >= SMALLEST_TIERED_BYTES
        tiered_files = self.intake()[1].reads + self.copies + is_annex_tiered * self.annexes
        dollars = self.files * TO_GLACIER_INSTANT + tiered_files * TO_INTELLIGENT_TIERING
        for age in range(months):
            upload = standard if age < 1 else ARCHIVE_INSTANT_GB_MONTH
            # The next close reads them too, for cycles that began before its month.
            parquet = _tiered(age - 2)
            annex = _tiered(age) if is_annex_tiered else standard
            dollars += gigabytes * (
                UPLOAD_BYTES * upload + PARQUET_BYTES * parquet + copied * _tiered(age) + itemised * annex
            )
            dollars += tiered_files * MONITORED_OBJECT
        return dollars

    def metering(
        self, minutes: int, step: str = "", recalculates: bool = False, is_tied: bool = False
    ) -> Metering:
        """A month of metering, from the counts of `bench.calls`. At 0 minutes, each upload is metered alone.

        `step` is `live_quota_step`. With `recalculates`, every call has a line without a valid checkpoint.
        With `is_tied`, the tariff ties each account's lines, so a shard gets no extract and reads all orders.
        """
        passes = min(self.files, MINUTES / minutes) if minutes else self.files
        passes = max(passes, self.records / min(self.shards, PARTS_PER_FILE) / journal_pass.ROWS_PER_PASS)
        calls, each_line = passes * self.shards, line_counts(step, hit(passes, self.records / self.lines))
        lines = {name: count * self.lines for name, count in each_line.items()}
        batches = calls * ceil(lines["metered"] / calls / METER_BATCH_LINES)
        requests = request_counts(step, calls, self.files * self.shards, batches)
        backlog_s = self.lines / self.shards * BACKLOG_LINE_S if step else 0
        cpu_s = batches * (METER_BATCH_S + backlog_s) + lines["metered"] * METER_LINE_S
        reads, writes = requests["s3_reads"], requests["s3_writes"] + lines["action_logs"]
        if is_tied:
            cpu_s += calls * self.lines * ORDER_S
        if recalculates:
            # A month of the shard's merged parts, and half a day of those that compaction has not reached.
            recent = self.files / 60
            rows = self.records / self.shards + recent * self.file_records / min(self.shards, PARTS_PER_FILE)
            cpu_s, reads = cpu_s + calls * rows * REREAD_S, reads + calls * (30 + recent)
        # Each call reads its shard's backlog, and each batch writes it.
        backlog_bytes = lines["backlog_bytes"] / self.shards
        single_requests = lines["item_writes"] + requests["table_reads"] + requests["table_writes"]
        waiting_s = (
            single_requests * TABLE_WAIT_S
            + (lines["item_reads"] / ITEMS_PER_READ + batches) * BATCH_WAIT_S
            + (requests["s3_deletes"] + lines["actions"]) * S3_WAIT_S
            + (calls + batches) * backlog_bytes / S3_BYTES_PER_S
        )
        return Metering(
            Step("meter", calls, cpu_s, reads, writes, MESSAGE, 1, waiting_s),
            table_reads=(lines["read_units"] + requests["table_reads"]) * TABLE_READ,
            table_writes=(lines["write_units"] + requests["table_writes"]) * TABLE_WRITE,
            events=lines["actions"] * EVENT,
            backlogs=batches * backlog_bytes / 2**30 * REPLACED_BACKLOG_DAYS / 30 * S3_GB_MONTH,
        )


def print_metering(month: Month) -> None:
    print("\nMetering, in $ a million records.")
    print("With *, every call also recalculates a line. With **, every call reads all the orders.")
    names = (
        "minutes",
        "step",
        "table writes",
        "table reads",
        "Lambda",
        "the rest",
        "in all",
        "in all *",
        "in all **",
        "busy",
    )
    print("".join(f"{name:>13}" for name in names))
    for step, minutes in product(STEPS, (0, 15, 60, 1440)):
        metering, worst = month.metering(minutes, step), month.metering(minutes, step, recalculates=True)
        parts = [metering.table_writes, metering.table_reads, metering.work.dollars()[0]]
        parts += [metering.dollars - sum(parts), metering.dollars, worst.dollars]
        parts.append(month.metering(minutes, step, is_tied=True).dollars)
        dollars = "".join(f"{part / month.records * 1e6:13.3f}" for part in parts)
        busy = metering.work.seconds / month.shards / (MINUTES * 60)
        print(f"{minutes:13}{step or 'none':>13}{dollars}{busy:13.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name, default in Month._field_defaults.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=int, default=default)
    month = Month(**vars(parser.parse_args()))
    millions, steps = month.records / 1e6, [*month.intake(), *month.close()]
    print(f"{'':10}{'tasks':>12}{'s a task':>12}{'$ Lambda':>12}{'$ S3':>12}{'$ triggers':>12}")
    for step in steps:
        dollars = "".join(f"{part:12.2f}" for part in step.dollars())
        print(f"{step.name:10}{step.tasks:12,.0f}{step.seconds / step.tasks:12.1f}{dollars}")
    work = sum(sum(step.dollars()) for step in steps)
    for number in (1, 12):
        storage, untiered = month.storage(number), month.storage(number, has_tiers=False)
        print(
            f"Month {number}: storage ${storage:.2f} (${untiered:.2f} without tiers).",
            f"In all ${work + storage:.2f}: ${(work + storage) / millions:.4f} a million records.",
        )
    reads, writes = map(max, zip(*(step.rates() for step in month.close()), strict=True))
    print(f"The close makes up to {reads:,.0f} reads and {writes:,.0f} writes a second.")
    close_s = sum(step.elapsed_s for step in month.close())
    print(f"The close takes {close_s / 60:.0f} minutes.")
    print_metering(month)


if __name__ == "__main__":
    main()
