"""The rules of `email_spend_alerts`, tried on the meter's own actions."""

import json
from functools import reduce

from tasador.live.dynamo import ACCOUNT_EVENT_TYPE
from tests.live.test_spend_alert import watched
from tests.live.test_spend_limits import LINE, call
from tests.live.world import DAY, HOUR
from tests.support.cloud_template import ROOT, synthesise


def mails(template, event):
    """What each rule on the actions' bus sends to the topic."""
    for rule in template.of_type("Events::Rule").values():
        pattern, [target] = rule["EventPattern"], rule["Targets"]
        if (
            rule.get("EventBusName") == template.name(template.only("Events::EventBus")[0])
            and event["source"] in pattern["source"]
            and event["detail-type"] in pattern["detail-type"]
            and event["detail"]["type"] in pattern["detail"]["type"]
        ):
            assert target["Arn"] == template.arn(template.only("SNS::Topic")[0])
            text = target["InputTransformer"]["InputTemplate"]
            for name, path in target["InputTransformer"]["InputPathsMap"].items():
                text = text.replace(f"<{name}>", reduce(dict.get, path.split(".")[1:], event))
            yield json.loads(text)


def test_each_warning_and_nothing_else_reaches_the_topic(tmp_path):
    world = watched(tmp_path)
    world.order((1, LINE, "set", "", "spend_limit=110"), (1, "", "set", "", "spend_limit=150"))
    world.use(call(HOUR, 120))
    world.meter(DAY)
    sample = json.loads((ROOT / "events/line-action.json").read_text())
    events = [
        sample
        | {"detail": action.model_dump()}
        | ({} if action.line else {"detail-type": ACCOUNT_EVENT_TYPE})
        for action in world.live.published
    ]
    assert "suspend" in world.actions()
    template = synthesise(email_spend_alerts=True)
    at = "at 2025-03-29T00:00:00-06:00"
    line = f"{at}: line {LINE} of account A used 120.00 MXN"
    assert [mail for event in events for mail in mails(template, event)] == [
        f"spend_80 {line} this period, with a limit of 110.00",
        f"spend_100 {line} this period, with a limit of 110.00",
        f"spend_24h {line} in 24 hours, which is over daily_spend_alert",
        f"spend_80 {at}: account A used 120.00 MXN this period, with a limit of 150.00",
    ]
    statements = template.only("SNS::TopicPolicy")[1]["PolicyDocument"]["Statement"]
    assert {"Service": "events.amazonaws.com"} in [
        s["Principal"] for s in statements if s["Effect"] == "Allow"
    ]
    assert [mail for event in events for mail in mails(synthesise(), event)] == []


def test_the_manual_has_a_row_for_every_dead_letter_queue_that_doctor_names():
    queues = synthesise(email_spend_alerts=True).of_type("SQS::Queue")
    manual = (ROOT / "docs/operating.md").read_text()
    names = [logical[:-8] for logical, queue in queues.items() if "RedrivePolicy" not in queue]
    assert names and [name for name in names if f"| `{name}` |" not in manual] == []
