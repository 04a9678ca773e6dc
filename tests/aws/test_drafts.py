"""The monthly schedule that writes drafts, and the operator who starts the real close."""

import json

from tasador.documents.rendering import render
from tasador.model.period import Period
from tasador.steps.close import preview_close
from tests.support.cloud import deployed
from tests.support.cloud_example import ORDERS, PER_MB_LINE, instant, set_up, usage


def keys(cloud, *prefixes):
    return [listed.key for prefix in prefixes for listed in cloud.store.list(prefix)]


def test_schedule_writes_the_previews_documents_and_issues_only_when_told():
    with deployed(monthly_close="draft") as cloud:
        set_up(cloud.store)
        cloud.upload("inbox/orders/a.csv", ORDERS)
        cloud.upload("inbox/cdr/a.csv", usage((PER_MB_LINE, "2025-03-15T10:00", 10)))
        cloud.now = instant("2025-04-03T06:00")
        assert cloud.fire("MonthlyClose")["status"] == "SUCCEEDED"
        assert keys(cloud, "documents/", "ledger/closes/", "ledger/finished/") == []
        assert cloud.metrics["Invoices"] == 0

        [notification] = cloud.notifications()
        notice = notification["Message"].splitlines()
        folder = notice[0].rpartition(f"{cloud.location}/")[2]
        # The pack's 10 and 10 MB at 0.20, with 16% of tax.
        assert notice[1] == "Invoices: 2, for 13.92 MXN"
        drafts = [cloud.store.get(f"{folder}{account}/invoice.json") for account in "AB"]
        preview = preview_close(cloud.store, Period.parse("2025-03"), cloud.now)
        assert drafts == [render(document, "es").files[".json"] for document in preview.documents]
        assert cloud.store.get(f"{folder}A/invoice.pdf").startswith(b"%PDF")

        assert cloud.close(**json.loads(notice[-1]))["status"] == "SUCCEEDED"
        issued = json.loads(cloud.store.get("documents/2025-03/B/invoice.json"))
        assert (issued["net"], issued["number"][-1], json.loads(drafts[1])["number"]) == ("2.00", "2", "")
        assert cloud.notifications() == []

        # Two months are due, and only the first can be drafted.
        cloud.now = instant("2025-06-03T06:00")
        [drafted] = json.loads(cloud.fire("MonthlyClose")["output"])
        assert drafted["summary"]["period"] == "2025-04"
        assert len(keys(cloud, "ledger/closes/")) == 1
        assert cloud.close(period="2025-03", draft=True)["error"] == "Refusal"


def test_the_notice_lists_cautions_and_its_input_issues_what_was_drafted():
    with deployed(monthly_close="draft") as cloud:
        set_up(cloud.store)
        cloud.store.put("settings.yaml", b"timezone: America/Mexico_City\nshards: 1\n")
        cloud.upload("inbox/orders/a.csv", ORDERS)
        cloud.upload("inbox/cdr/a.csv", usage((PER_MB_LINE, "2025-03-15T10:00", 10)))
        cloud.now = instant("2025-05-03T06:00")
        request = {"period": "2025-04", "bill_from": "2025-03", "despite": ["no_usage"], "back": 0}
        assert cloud.close(draft=True, **request)["status"] == "SUCCEEDED"
        [notification] = cloud.notifications()
        notice = notification["Message"].splitlines()
        assert any(line.startswith("Check no_issuer: ") for line in notice)
        assert json.loads(notice[-1]) == request

        assert cloud.close(**json.loads(notice[-1]))["status"] == "SUCCEEDED"
        folder = notice[0].rpartition(f"{cloud.location}/")[2]
        # March's 10 MB at 0.20.
        for key in (f"{folder}B/invoice.json", "documents/2025-04/B/invoice.json"):
            assert json.loads(cloud.store.get(key))["net"] == "2.00"
