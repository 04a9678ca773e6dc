"""A workspace in which lines of different shards depend on one another's orders, in every way there is."""

from tasador.model.records.shards import slot_of
from tasador.steps.ingest import ingest_new
from tasador.steps.inputs import load_settings
from tasador.storage.backends.folder import FolderStore
from tests.ledger.books import FLAT, Books, call

SHARDS = 4
TARIFF = (
    FLAT.partition("products:")[0]
    + """\
params:
  structure: {level: account, values: [a, b]}
  units: {type: count}
  months: {type: count, min: 1}
  from: {type: text}
structures: {param: structure, notice_months: 1}
products:
  Basic:
    tags: sim
    rates: [{id: calls, name: Calls, match: {service: voice}, price: 0.10, per: 1 min}]
  Gold: {extends: Basic, tags: gold}
  Alpha: {extends: Basic, structure: a}
  Beta: {extends: Basic, structure: b}
  Seat: {extends: Basic, shares: {product: Table, lines: 1}}
  Table: {kind: addon, level: account}
  Cheap:
    kind: addon
    level: account
    rates: [{id: cheap, name: Cheap calls, match: {service: voice}, price: 0.05, per: 1 min}]
  Club:
    kind: addon
    level: account
    account_holds: gold
    rates: [{id: club, name: Club calls, match: {service: voice}, price: 0.01, per: 1 min}]
  Pool:
    kind: addon
    level: account
    allowances: [{id: pool, name: Pool, quantity: 30 min, match: {service: voice}}]
  Half:
    kind: addon
    discounts: [{id: half, name: Half, base: usage, percent: 50%, per: account}]
  Capacity:
    needs: [units, months]
    fees: [{id: capacity, every: period, price: 0, times: units, prorate: none}]
    commitment:
      fee: capacity
      max_factor: 50%
      migrate_to: Basic
      cancellation: {id: cancellation, name: Cancellation}
      migration: {id: migration, name: Migration}
"""
)
PEERS = FLAT.replace("price: 10}", "price: 0}").replace(
    "    rates:\n",
    "    rates:\n      - {name: Own, match: {service: voice, peer: same_group}, price: 0.02, per: 1 min}\n",
)


def in_shard(shard, number, first=34_600_000_000):
    """A line of one of the shards. Each number gives another."""
    start = first + 10 * number
    return next(line for line in map(str, range(start, start + 10)) if slot_of(line) % SHARDS == shard)


def own(number):
    return in_shard(1, number)


def other(number):
    return in_shard(2, number)


IMSI, STRAY_IMSI = (in_shard(shard, 0, first=214_070_000_000_000) for shard in (3, 1))
ORDERS = [
    f"2025-01-01,cheap,{own(1)},activate,Basic,",
    "2025-01-01,cheap,,add,Cheap,",
    f"2025-01-01,left,{own(2)},activate,Basic,",
    f"2025-01-16,joined,{own(2)},move,,",
    "2025-01-01,joined,,add,Cheap,",
    f"2025-01-01,ended,{own(3)},activate,Basic,",
    "2025-01-16,ended,,deactivate,,",
    f"2025-01-01,sim1,{own(4)},activate,Basic,imsi={IMSI}",
    f"2025-01-16,sim2,{other(4)},activate,Basic,imsi={IMSI}",
    f"2025-01-01,sim3,{other(5)},activate,Basic,imsi={STRAY_IMSI}",
    f"2025-01-01,seats,{other(6)},activate,Seat,",
    f"2025-01-02,seats,{own(6)},activate,Seat,",
    f"2025-01-01,club,{other(7)},activate,Gold,",
    f"2025-01-01,club,{own(7)},activate,Basic,",
    "2025-01-02,club,,add,Club,",
    f"2025-01-01,structure,{other(8)},activate,Alpha,",
    f"2025-01-02,structure,{own(8)},activate,Beta,",
    f"2025-01-01,caller,{own(9)},activate,Basic,",
    f"2025-01-01,called,{other(9)},activate,Basic,",
    f"2025-01-01,half,{own(10)},activate,Basic,",
    f"2025-01-01,half,{other(10)},activate,Basic,",
    f"2025-01-16,half,{other(10)},add,Half,",
    f"2024-11-01,trunks,{other(11)},activate,Capacity,months=12;units=2",
    f"2024-12-10,trunks,{own(11)},activate,Basic,from={other(11)};units=1",
    f"2025-01-01,pool,{own(12)},activate,Basic,",
    f"2025-01-01,pool,{other(12)},activate,Basic,spend_limit=100",
    "2025-01-01,pool,,add,Pool,",
    f"2025-01-01,limit,{own(13)},activate,Basic,",
    f"2025-01-01,limit,{other(13)},activate,Basic,",
    "2025-01-01,limit,,set,,spend_limit=3",
    f"2025-01-20,limit,{other(13)},charge,,amount=7;description=Repair",
]
_CALLS = [
    *((day, 20, line) for day in ("01-10", "01-20") for line in (own(2), own(3), IMSI, own(10))),
    *(("01-10", 20, own(number)) for number in (1, 6, 7, 8, 11, 12, 13)),
    *(("01-09", 20, line) for line in (STRAY_IMSI, other(6), other(8), other(12), other(13))),
]
# Every call lasts 20 minutes, and costs 2.00 unless an order says otherwise.
NETS = {
    "cheap": "1.00",
    "left": "2.00",
    "joined": "1.00",
    "ended": "2.00",  # The second call comes after its end.
    "sim1": "2.00",
    "sim2": "2.00",
    "sim3": "2.00",
    "seats": "2.00",  # The second line found no seat.
    "club": "0.20",
    "structure": "2.00",  # The second line's product has the other structure.
    "caller": "0.40",
    "half": "3.00",  # Only the second call is discounted.
    "trunks": "2.00",
    "pool": "1.00",  # 40 minutes less 30.
    "limit": "11.00",
}


def tied_books(root, others=0):
    """The workspace, ingested, with some more lines in shard 0 and in an account of their own."""
    books = Books.at(root)
    books.write("settings.yaml", f"timezone: Europe/Madrid\nlanguage: en\nshards: {SHARDS}\n")
    books.write("tariffs/main/tariff.yaml", TARIFF)
    books.write("tariffs/peers/tariff.yaml", PEERS)
    plain = [f"{account},main," for account in NETS if account != "caller"]
    books.accounts(*plain, "caller,peers,G", "called,peers,G", "zz,main,")
    more = (f"2025-01-01,zz,{in_shard(0, 100 + number)},activate,Basic," for number in range(others))
    books.orders(*ORDERS, *more)
    to_peer = call("peer", "01-10", 20, own(9)).replace("34911222333", other(9))
    books.usage(to_peer, *(call(number, *made) for number, made in enumerate(_CALLS)))
    for receipt in ingest_new(books.store, load_settings(books.store)):
        assert receipt.stored == receipt.read > 0, receipt
    return books


class Watched(FolderStore):
    """Notes the size of each file of orders that is fetched, by key."""

    def __init__(self, root):
        super().__init__(root, is_temporary=True)
        self.orders = {}

    def fetch(self, key, scratch):
        if "orders" in key:
            self.orders[key] = 0
        path = super().fetch(key, scratch)
        if "orders" in key:
            self.orders[key] = path.stat().st_size
        return path
