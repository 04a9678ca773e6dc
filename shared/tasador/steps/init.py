"""A new workspace: settings, an empty list of accounts, and the shipped tariffs."""

import difflib
from zoneinfo import ZoneInfo, available_timezones

from tasador.errors import Refusal
from tasador.steps.shipped.copies import record_base, shipped_tariffs
from tasador.storage.backends.folder import FolderStore
from tasador.storage.store import Store

_ACCOUNTS = "account,name,tariff,group\n"
_SETTINGS = """\
# The zone of times that are written without an offset. Periods follow each tariff's own zone.
timezone: {timezone}

# Who issues the documents.
# issuer:
#   name: Ejemplo Telecom, S.A.
#   tax_id: "EKU9003173C9"
#   address: Calle Mayor 1
#   postal_code: "06600"
#   tax_regime: "601"    # Mexico only, for the CFDI

# Documents are in Spanish where their tariff's country speaks it, and else in English.
language_from_tariff: true
# To choose, give es or en here, or in a `language` column of accounts.csv.
# language: es

# How the PDFs look. The logo is logo.png or logo.jpg, beside this file.
# pdf:
#   colour: "#0d4f63"
#   logo: logo.png
#   list_calls: false

# Also write documents as UBL 2.1 under EN 16931: true, or some currencies. The issuer needs a country.
# ubl: [EUR]

# Documents are numbered without gaps in each series: F-000001, NC-000001.
# series:
#   invoice: F
#   credit_note: NC
# To go on from another system's numbers, write `invoice: {{format: "FA/{{number:05}}", next: 4521}}`.
# With {{year}} in the format, numbers restart yearly.

# The days from an invoice's date to its due date. A `payment_days` column in accounts.csv overrides it.
# payment_days: 30

# How many closed periods a close corrects for late usage, late orders and corrected tariffs.
# correction_periods: 3

# The checks whose findings stop a close. The others only warn.
# stop_close_on: [months_left_out, no_issuer, tax_id, no_usage, high_bill, repriced]

# Warn when a line's usage charges in 24 hours pass this amount, in its tariff's currency.
# daily_spend_alert: 200

# How many ways large uploads are split by line: a power of two, about one per 2 million records a month.
# shards: 8

# On AWS, the share of a quota by which a line's item in DynamoDB may lag, to save writes. Actions stay exact.
# live_quota_step: 10%

# How to read files that are not recognised by their content. `tasador inspect` shows the result.
# feeds:
#   - path: inbox/cdr/pbx/*.csv
#     timezone: UTC
#     columns: {{caller: src, called: dst, started_at: calldate, duration_s: billsec}}
#     constants: {{service: voice}}
#     skip: {{disposition: [NO ANSWER, BUSY, FAILED, CONGESTION, CANCEL], billsec: "0"}}
"""


def init_workspace(store: Store, timezone: str) -> list[str]:
    """Create the files that a workspace lacks, and return their keys. Nothing is overwritten."""
    wanted = {
        "settings.yaml": _SETTINGS.format(timezone=_zone(timezone).key).encode(),
        "accounts.csv": _ACCOUNTS.encode(),
    }
    for name, files in shipped_tariffs().items():
        shipped = {f"tariffs/{name}/{path}": content for path, content in files.items()}
        if _is_untouched(store, f"tariffs/{name}/", shipped):
            record_base(store, name, files)
            wanted |= shipped
    created = [key for key, content in wanted.items() if not store.exists(key) and store.create(key, content)]
    if isinstance(store, FolderStore):
        for inbox in ("inbox/cdr", "inbox/orders", "inbox/payments"):
            (store.root / inbox).mkdir(parents=True, exist_ok=True)
    return created


def _is_untouched(store: Store, prefix: str, shipped: dict[str, bytes]) -> bool:
    """Whether a tariff's stored files are all as shipped. Adding to an edited one could change its prices."""
    return all(store.get(listed.key) == shipped.get(listed.key) for listed in store.list(prefix))


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
        close = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
        hint = f"did you mean {known[close[0]]}?" if close else "expected one like America/Mexico_City"
        raise Refusal(f"{name!r} is not a time zone; {hint}") from None
