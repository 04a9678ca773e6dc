"""A workspace on a folder with a live table in memory, and a tariff with every kind of quota."""

from datetime import UTC, datetime

from tasador.model.records.shards import EVERY_LINE
from tasador.rating.state import line_states
from tasador.steps.ingest import ingest_file, withdraw_file
from tasador.steps.inputs import load_inputs, load_settings, open_session
from tasador.steps.meter import Metered, meter_shard
from tasador.storage.backends.folder import FolderStore
from tests.live.memory import MemoryLive

HOUR, DAY = 3600, 86_400
START = int(datetime(2025, 3, 28, 6, tzinfo=UTC).timestamp())
"""Midnight in the tariff's zone, four days before a month ends."""
USAGE = "record_id,line,service,started_at,bytes,duration_s,session_id,cell,peer"

TARIFF = """
name: Quotas
currency: MXN
timezone: America/Mexico_City
numbering: {country: MX, calling_code: 52, national_digits: 10}
taxes: {standard: [{name: IVA, rate: 16%}]}
params:
  auto_renew: {values: [yes, no], default: yes, level: [account, line]}
  when_exhausted: {values: [suspend, captive_portal], level: [account, line]}
  cell: {type: text}
  imei: {type: text}
bound: [cell, imei]
products:
  $id:
    each: [{id: daily, rounding: session_day}, {id: whole, rounding: session}]
    cycle: {days: 7, renews: {auto_renew: yes}}
    change: now
    when_exhausted: {data: suspend, voice: bar_voice}
    exhausted_param: when_exhausted
    allowances:
      - {id: $id/data, name: Data, match: {service: data}, quantity: 1000 B}
      - {id: $id/slow, name: Slow, match: {service: data}, quantity: 500 B, speed: 512 kbps, priority: 2}
      - {id: $id/voice, name: Voice, match: {service: voice}, quantity: 10 min}
    rates:
      - {id: $id/kb, match: {service: data}, per: 1 KB, step: 10 B, round_by: $rounding, outcome: uncovered}
      - {id: $id/calls, match: {service: voice}, per: 1 min, step: 60 s, outcome: uncovered}
  top-up:
    kind: top_up
    allowances: [{id: top-up/data, name: More, match: {service: data}, quantity: 300 B, priority: 1}]
  prepaid:
    prepaid: true
    rates:
      - {id: prepaid/bytes, match: {service: data}, per: 100 B, step: 10 B, round_by: session_day, price: 1}
      - {id: prepaid/calls, match: {service: voice}, per: 1 min, step: 60 s, price: 0.5}
  recharge:
    kind: one_off
    fees: [{id: recharge/fee, every: once, price: 10, recharge_months: 1}]
"""


class World:
    def __init__(self, root, shards=1, step=None):
        self.store, self.live, self.now = FolderStore(root), MemoryLive(), START
        self.keys, self.step = [], step
        self.set_shards(shards)
        self.write("accounts.csv", "account,name,tariff,group\nA,Customer,quotas,\n")
        self.write("tariffs/quotas/tariff.yaml", TARIFF)

    def write(self, key, text):
        self.store.put(key, text.encode())

    def set_shards(self, shards):
        self.shards = shards
        step = f"live_quota_step: {self.step}\n" if self.step else ""
        self.write("settings.yaml", f"timezone: America/Mexico_City\nshards: {shards}\n{step}")

    def set_step(self, step):
        self.step = step
        self.set_shards(self.shards)

    def order(self, *rows):
        """Each is (seconds after START, line, action, product, params), or its first few."""
        return self._ingest("orders", orders_csv(rows))

    def use(self, *rows):
        """Each has the first few of the USAGE columns, its time in seconds after START."""
        return self._ingest("cdr", usage_csv(rows))

    def radius(self, *updates):
        """Each is (line, session, its start in seconds after START, its age, its bytes so far)."""
        blocks = (
            f'Fri Mar 28 00:00:00 2025\n\tUser-Name = "{line}"\n\tAcct-Status-Type = Interim-Update\n'
            f'\tAcct-Session-Id = "{session}"\n\tNAS-IP-Address = 10.0.0.1\n\tAcct-Session-Time = {age}\n'
            f"\tAcct-Input-Octets = {total}\n\tAcct-Output-Octets = 0\n"
            f"\tTimestamp = {START + began + age}\n\n"
            for line, session, began, age, total in updates
        )
        return self._ingest("cdr", "".join(blocks))

    def send_again(self, key):
        return self._ingest(key.split("/")[1], self.store.get(key).decode())

    def withdraw(self, key):
        withdraw_file(self.store, key)
        self.keys.remove(key)

    def meter(self, after_s=None, **options):
        if after_s is not None:
            self.now = START + after_s
        done = [meter_shard(self.store, self.live, n, self.now, **options) for n in range(self.shards)]
        return Metered(*map(sum, zip(*done, strict=True)))

    def state(self, line):
        return self.live.records([line])[line].state

    def live_states(self):
        return {line: r.state for line, r in self.live.records(self.live.lines).items() if r.state}

    def recalculated(self, lines):
        with open_session(load_inputs(self.store)) as session:
            return line_states(session.subscription_index, session.usage, lines, self.now, EVERY_LINE)

    def actions(self):
        """The types of those published since the last call."""
        published, self.live.published = self.live.published, []
        return [action.type for action in published]

    def _ingest(self, folder, text):
        key = f"inbox/{folder}/{len(list(self.store.list('inbox/')))}.csv"
        self.write(key, text)
        receipt = ingest_file(self.store, load_settings(self.store), key)
        assert not receipt.refused and not receipt.rejected, receipt
        self.keys.append(key)
        return key


def orders_csv(rows):
    return _csv("at,account,line,action,product,params", [(START + at, "A", *rest) for at, *rest in rows])


def usage_csv(rows):
    return _csv(USAGE, [(*row[:3], START + row[3], *row[4:]) for row in rows])


def _csv(header, rows):
    width = header.count(",") + 1
    return "\n".join([header, *(",".join(map(str, [*row, *[""] * width][:width])) for row in rows)]) + "\n"
