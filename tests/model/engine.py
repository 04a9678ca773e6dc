"""Gives a case to the engine, as the files that a user would write."""

import json
import tempfile
from pathlib import Path

import tasador
from tests.support.billing import bills

USAGE_COLUMNS = (
    "record_id,line,service,direction,started_at,peer,duration_s,bytes,session_id,cost,cell,caller"
)


def statements(case):
    """Each month's Bill, with no ledger in between."""
    return bills(
        tariff_files(case), case.months, order_rows(case), usage_table(case, case.usage), shards=case.shards
    )


def documents(case):
    """The JSON of each account's documents by month, with the late usage coming after the first close."""
    with tempfile.TemporaryDirectory() as root:
        workspace = tasador.create_workspace(root, timezone=case.tree["timezone"])
        files = {f"tariffs/random/{name}": text for name, text in tariff_files(case).items()}
        files["accounts.csv"] = "account,name,tariff,tax_class\n" + "".join(
            f"{a},{a},random,{case.contract.tax_class}\n" for a in case.accounts
        )
        files["inbox/orders/all.csv"] = "at,account,line,action,product,params\n" + order_rows(case)
        for key, text in files.items():
            workspace.store.put(key, text.encode())
        issued = {}
        for month, usage in zip(case.months, (case.on_time, case.late), strict=True):
            if usage:
                workspace.store.put(f"inbox/cdr/{month}.csv", usage_table(case, usage).encode())
            summary = workspace.close(month)
            assert not summary.parked and not summary.refused_files, summary
            for account in case.accounts:
                paths = sorted(Path(root, "documents", month, account).glob("*.json"))
                issued[account, month] = [json.loads(path.read_text(encoding="utf-8")) for path in paths]
        return issued


def tariff_files(case):
    files = {"tariff.yaml": json.dumps(case.tree, indent=1)}
    return files | (
        {"deck.csv": _table("prefix,price,increments,setup,effective,origin,other", case.deck)}
        if case.deck
        else {}
    )


def order_rows(case):
    return "".join(",".join([case.contract.local(at).isoformat(), *rest]) + "\n" for at, *rest in case.orders)


def usage_table(case, usage):
    stamped = [r | {"started_at": case.contract.local(r["started_at"]).isoformat()} for r in usage]
    if prefix := case.tree["numbering"].get("international_prefixes"):
        for record in (r for r in stamped if r["record_id"][-1] in "147"):
            record |= {
                party: record[party].replace("+", prefix) for party in ("peer", "caller") if party in record
            }
    return _table(USAGE_COLUMNS, stamped)


def _table(header, rows):
    lines = [",".join(str(row.get(name, "")) for name in header.split(",")) for row in rows]
    return "\n".join([header, *lines, ""])
