"""A close's register.csv: its own documents, and those issued since the close before."""

from tasador.documents.accounting.register import register_csv
from tasador.model.ledger.manifest import Manifest
from tasador.steps.close.render.outlines import OutlineLedger
from tasador.storage.issued import issued_in
from tasador.storage.ledger import Ledger


def register_key(period: str) -> str:
    return f"documents/{period}/register.csv"


def register_of(ledger: Ledger, manifest: Manifest) -> bytes:
    issued = issued_in(OutlineLedger(ledger.store, closes=manifest.close), manifest.close)
    # Without the mark, spreadsheets misread accented names.
    return register_csv(one.document for one in issued).encode("utf-8-sig")
