"""The work on sorted copies in a period of many shards, with one shard's copy standing in for them all."""

import uuid

from bench.support.network import ZONE
from tasador.documents.itemised.annexes import itemise
from tasador.documents.report.usage import usage_findings
from tasador.model.ledger.annexing import Annexing, SortedCopy
from tasador.model.ledger.manifest import Index
from tasador.sql.database import open_database
from tasador.steps.close.by_account.copies import gather, ranked, write_copy
from tasador.steps.close.by_account.division import divide
from tasador.steps.close.by_account.keeping import ITEMISING
from tasador.storage.store import Store


def sort_shard(store: Store, key: str, index: Index, shards: int) -> SortedCopy:
    with open_database() as db:
        rated = store.fetch(key, db.scratch)
        return write_copy(db, store, "rated/copy.bin", rated, index, ITEMISING.records // shards)


def divide_accounts(store: Store, copy: SortedCopy, index: Index, shards: int) -> Annexing:
    return divide(store, [copy] * shards, index, ITEMISING)


def itemise_share(store: Store, annexing: Annexing, index: Index) -> None:
    ranks = range(*annexing.shares[0].ranks)
    zones = dict.fromkeys(ranked(index)[: ranks.stop], ZONE)
    with open_database() as db:
        rated = gather(db, store, annexing.copies, ranks)
        usage_findings(db, rated, zones, ZONE)
        for paths in itemise(db, rated, zones, db.scratch / "itemised").values():
            for path in paths:
                store.upload(f"documents/{uuid.uuid4().hex}", path)
