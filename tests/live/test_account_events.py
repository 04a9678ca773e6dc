"""An account's spend limit on the deployed stack."""

from tasador.model.records.shards import slot_of
from tests.support.cloud import deployed
from tests.support.cloud_example import PACK_LINE, PER_MB_LINE, instant, set_up, usage

LINES = (PACK_LINE, PER_MB_LINE)
ORDERS = "at,account,line,action,product,params\n2025-03-01T00:00,B,,set,,spend_limit=10\n" + "".join(
    f"2025-03-01T00:00,B,{line},activate,per-mb,\n" for line in LINES
)


def test_an_account_at_its_limit_publishes_each_of_its_events_once():
    assert {slot_of(line) % 2 for line in LINES} == {0, 1}, "each shard adds the account up"
    with deployed() as cloud:
        set_up(cloud.store, shards=2)
        cloud.now = instant("2025-03-15T12:00")
        cloud.upload("inbox/orders/a.csv", ORDERS)

        def events_after(name, day, megabytes):
            cloud.upload(f"inbox/cdr/{name}", usage(*((n, f"2025-03-{day}T10:00", megabytes) for n in LINES)))
            cloud.drain()
            cloud.fire("DailyMetering")
            cloud.drain()
            return sorted(map(summary, cloud.actions()))

        # At 0.20 a megabyte, two lines of 20 MB cost 8.00, and with 5 MB more each 10.00.
        assert events_after("a.csv", 10, 20) == [("Account Action", "", 1, "spend_80", "8.00")]
        assert events_after("b.csv", 11, 5) == [
            ("Account Action", "", 2, "spend_100", "10.00"),
            ("Account Action", "", 3, "suspend", "10.00"),
            *(("Line Action", line, 1, "suspend", "5.00") for line in LINES),
        ]
        assert events_after("b again.csv", 11, 5) == events_after("c.csv", 12, 5) == []


def summary(event):
    detail = event["detail"]
    assert (event["source"], detail["account"]) == ("tasador", "B")
    return (
        event["detail-type"],
        detail["line"],
        detail["sequence"],
        detail["type"],
        detail["spend"]["charges"],
    )
