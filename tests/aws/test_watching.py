"""The dashboard, and `tasador doctor` on moto."""

import json
from types import SimpleNamespace

import pytest
from botocore.exceptions import ClientError

from tasador.cli import run
from tests.support import cloud as harness
from tests.support.cloud_resources import client
from tests.support.cloud_template import ROOT, queue_url, synthesise


def test_dashboard_shows_only_metrics_that_a_handler_counts():
    widgets = json.loads(synthesise().only("CloudWatch::Dashboard")[1]["DashboardBody"])["widgets"]
    shown = {tuple(metric[:2]) for widget in widgets for metric in widget["properties"]["metrics"]}
    own = {name for namespace, name in shown if namespace == "Tasador"}
    assert own >= {"RowsRead", "SuspendedRecords", "Doubts"}
    assert shown >= {("AWS/SQS", "ApproximateAgeOfOldestMessage"), ("AWS/States", "ExecutionsSucceeded")}
    handlers = "".join(path.read_text() for path in (ROOT / "functions").rglob("*.py"))
    assert [name for name in own if f"{name}=" not in handlers] == []


@pytest.fixture
def stack(cloud, monkeypatch):
    """A healthy stack. What moto does not hold is answered from the template."""
    template = cloud.template
    for logical, schedule in template.of_type("Scheduler::Schedule").items():
        client("scheduler").create_schedule(Name=logical, **schedule)
    resources = [
        {
            "LogicalResourceId": logical,
            "ResourceType": one["Type"],
            "PhysicalResourceId": template._ref(logical),
        }
        for logical, one in template.resources.items()
    ]
    peak = {"OutputKey": "PeakConcurrency", "OutputValue": template.outputs["PeakConcurrency"]["Value"]}
    replies = {
        "GetBucketNotificationConfiguration": {"EventBridgeConfiguration": {}},
        "GetBucketTagging": {"TagSet": [{"Key": "aws:cloudformation:stack-id", "Value": "Tasador"}]},
        "ListStackResources": {"StackResourceSummaries": resources},
        "DescribeStacks": {"Stacks": [{"Outputs": [peak]}]},
        "GetAccountSettings": {"AccountLimit": {"UnreservedConcurrentExecutions": 1000}},
        "GetEventSourceMapping": {"FunctionArn": "function:ingest", "State": "Enabled"},
    }
    send, operations = harness.send, []

    def answer(sdk_client, operation, params):
        operations.append(operation)
        if isinstance(replies.get(operation), Exception):
            raise replies[operation]
        return replies.get(operation) or send(sdk_client, operation, params)

    monkeypatch.setattr(harness, "send", answer)
    return SimpleNamespace(cloud=cloud, replies=replies, operations=operations)


def failures(stack, capsys):
    stack.operations.clear()
    status = run(["doctor", stack.cloud.location, "--json"])
    assert all(name.startswith(("Describe", "Get", "Head", "List")) for name in stack.operations)
    report = json.loads(capsys.readouterr().out)
    assert status == (0 if report["ok"] else 1)
    return [(check["subject"], check["finding"]) for check in report["checks"] if not check["ok"]]


def test_doctor_passes_a_healthy_stack_and_names_each_thing_that_is_then_broken(stack, capsys):
    assert failures(stack, capsys) == []
    cloud, template = stack.cloud, stack.cloud.template
    stack.replies["GetBucketNotificationConfiguration"] = {"QueueConfigurations": []}
    client("events").disable_rule(
        Name=next(rule for rule in template.of_type("Events::Rule") if "Uploads" in rule)
    )
    [(name, monthly)] = [
        one for one in template.of_type("Scheduler::Schedule").items() if "Monthly" in one[0]
    ]
    client("scheduler").update_schedule(Name=name, State="DISABLED", **monthly)
    dead = next(logical for logical in template.of_type("SQS::Queue") if "IntakeWorkDead" in logical)
    client("sqs").send_message(QueueUrl=queue_url(dead), MessageBody="{}")
    cloud.upload("inbox/cdr/unheard.csv", "record_id", at=cloud.now)
    pending = {"SubscriptionArn": "PendingConfirmation", "Endpoint": "noc@example.com"}
    stack.replies["ListSubscriptionsByTopic"] = {"Subscriptions": [pending]}
    stack.replies["GetEventSourceMapping"]["State"] = "Disabled"
    stack.replies["GetAccountSettings"]["AccountLimit"]["UnreservedConcurrentExecutions"] = 10
    expected = [
        ("events", "sends no events"),
        ("rules", "IntakeUploads is disabled"),
        ("schedules", "MonthlyClose is disabled"),
        ("queues", "1 dead letters"),
        *[("queues", "the trigger of ingest is disabled")] * 3,
        ("uploads", "unheard.csv"),
        ("alarms", "noc@example.com has not confirmed"),
        # 8 + 64 + 64 + 2 + 2
        ("concurrency", "up to 140 functions at once, and the account's quota leaves 10"),
    ]
    for (subject, finding), (expected_subject, words) in zip(failures(stack, capsys), expected, strict=True):
        assert subject == expected_subject and words in finding


def test_doctor_fails_a_check_that_it_may_not_make_and_makes_the_others(stack, capsys):
    stack.replies["GetSchedule"] = ClientError({"Error": {"Code": "AccessDeniedException"}}, "GetSchedule")
    stack.replies["ListSubscriptionsByTopic"] = {"Subscriptions": []}
    [denied, unheard] = failures(stack, capsys)
    assert denied[1].startswith("not checked: access denied") and "nobody is subscribed" in unheard[1]


def test_doctor_refuses_a_folder_and_a_bucket_of_no_stack(cloud, tmp_path, capsys):
    assert run(["init", str(tmp_path), "--timezone", "UTC"]) == 0
    assert run(["doctor", str(tmp_path)]) == run(["doctor", cloud.location]) == 1
    errors = capsys.readouterr().err
    assert "has no stack to check" in errors and "belongs to no stack" in errors
    assert run(["doctor", cloud.location, "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert not report["ok"] and "belongs to no stack" in report["checks"][0]["finding"]


def test_doctor_finds_a_rule_on_the_bus_of_actions(stack, capsys):
    bus = stack.cloud.template.only("Events::EventBus")[1]["Name"]
    client("events").put_rule(Name="surge", EventBusName=bus, EventPattern='{"source": ["tasador"]}')
    stack.replies["ListStackResources"]["StackResourceSummaries"].append(
        {
            "LogicalResourceId": "SpendAlertsSurge0123ABCD",
            "ResourceType": "AWS::Events::Rule",
            "PhysicalResourceId": f"{bus}|surge",
        }
    )
    [(_, finding)] = failures(stack, capsys)
    assert finding.startswith("SpendAlertsSurge has no target")
