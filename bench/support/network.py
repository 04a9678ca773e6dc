"""A made-up mobile network on `altan-mobile`, in which no two lines have the same orders."""

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb

from tasador.model.period import DAY_S, Period
from tasador.model.records.shards import EVERY_LINE, NUMBER_SLOT_SQL, Shard
from tasador.steps.ingest import ingest_new
from tasador.steps.init import init_workspace
from tasador.steps.inputs import load_settings
from tasador.storage.backends.folder import FolderStore

ZONE = ZoneInfo("America/Mexico_City")
MARCH = Period(2025, 3)
_FIRST_LINE = 525_500_000_000
_PRODUCT = "['per-mb', 'tiered', 'pack-1gb', 'pack-3gb', 'pack-5gb'][1 + (hash(i) % 5)::integer]"


@dataclass(frozen=True)
class Network:
    """A generator of the network's workspace, orders and usage."""

    root: Path
    lines: int
    accounts: int = 1
    shards: int = 8

    def create(self, since: Period = MARCH, age_days: int = 365) -> None:
        """Write the workspace, with lines activated one after another over the days before `since`."""
        store = FolderStore(self.root)
        init_workspace(store, ZONE.key)
        store.put("settings.yaml", f"timezone: {ZONE.key}\nshards: {self.shards}\n".encode())
        rows = "".join(f"A{n},Customer {n},altan-mobile\n" for n in range(self.accounts))
        store.put("accounts.csv", f"account,name,tariff\n{rows}".encode())
        self._write(
            "orders/lines.csv",
            f"""select {since.start(ZONE)} - 1 - i * {age_days * DAY_S} // {self.lines} as "at",
                       'A' || i % {self.accounts} as account, {_FIRST_LINE} + i as line, 'activate' as action,
                       {_PRODUCT} as product
                from range({self.lines}) t(i)""",
        )

    def add_usage(
        self,
        records: int,
        period: Period = MARCH,
        files: int = 1,
        shard: Shard = EVERY_LINE,
        in_turn: bool = False,
    ) -> list[str]:
        """Add usage on a shard's lines: 50% data, 40% calls, 10% messages. A third of peers are on-net.

        Each record falls to a line at random, or to the next line with `in_turn`.
        """
        turn = "i" if in_turn else "hash(i, 'line')"
        start, length = period.start(ZONE), period.end(ZONE) - period.start(ZONE)
        duckdb.sql(f"""
            create or replace table callers as
            select line, row_number() over (order by line) - 1 as caller
            from range({_FIRST_LINE}, {_FIRST_LINE + self.lines}) t(line)
            where {NUMBER_SLOT_SQL} % {shard.of} = {shard.number}""")
        callers = len(duckdb.table("callers"))
        return [
            self._write(
                f"cdr/{period}-{file:05}.csv",
                f"""select '{period}-' || i as record_id, line,
                           case when kind < 5 then 'data' when kind < 9 then 'voice' else 'sms' end
                               as service,
                           if(kind >= 5 and hash(i, 'in') % 2 = 0, 'in', 'out') as direction,
                           {start} + i * {length} // {records} as started_at,
                           if(service = 'voice', 1 + hash(i, 'length') % 600, null) as duration_s,
                           if(kind < 5, hash(i, 'size') % 30000000, null) as bytes,
                           if(kind < 5, 's' || i, null) as session_id,
                           if(kind < 5, null, '+' || if(hash(i, 'net') % 3 = 0,
                               {_FIRST_LINE} + hash(i, 'peer') % {self.lines},
                               523300000000 + hash(i, 'peer') % 99999999)) as peer
                    from (select i, hash(i, 'kind') % 10 as kind,
                                 ({turn} % {callers})::bigint as caller
                          from range({records * file // files}, {records * (file + 1) // files}) t(i))
                    join callers using (caller)""",
            )
            for file in range(files)
        ]

    def add_top_ups(self, period: Period) -> str:
        """Order another gigabyte for a quarter of the lines on a pack."""
        return self._write(
            f"orders/{period}.csv",
            f"""select {period.start(ZONE)} + hash(i, 'at') % {28 * DAY_S} as "at",
                       'A' || i % {self.accounts} as account, {_FIRST_LINE} + i as line,
                       'add' as action, 'extra-1gb' as product
                from range({self.lines}) t(i)
                where starts_with({_PRODUCT}, 'pack') and hash(i, '{period}') % 4 = 0""",
        )

    def ingest(self) -> None:
        store = FolderStore(self.root)
        for receipt in ingest_new(store, load_settings(store)):
            assert receipt.stored == receipt.read > 0, receipt

    def _write(self, name: str, query: str) -> str:
        path = self.root / "inbox" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        duckdb.sql(f"copy ({query}) to '{path}'")
        return f"inbox/{name}"
