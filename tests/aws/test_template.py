"""What the synthesised stack promises, read from its template."""

import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from infra.settings import SettingsError, read_settings
from infra.timetable import monthly_start
from tests.support.cloud_iam import Need, allows, needs
from tests.support.cloud_template import BUCKET, ROOT, synthesise


@pytest.fixture(scope="module")
def template():
    return synthesise()


def roles(template):
    functions = template.of_type("Lambda::Function").values()
    return {
        function["Handler"].split(".")[-2]: template.statements(function["Role"]) for function in functions
    }


def who_may(template, operation, key, **params):
    [need] = needs("s3", operation, {"Bucket": BUCKET, "Key": key, **params})
    return {name for name, statements in roles(template).items() if allows(statements, need)}


def test_bucket_is_versioned_encrypted_private_and_tls_only(template):
    bucket = template.only("S3::Bucket")[1]
    assert bucket["VersioningConfiguration"] == {"Status": "Enabled"}
    assert bucket["BucketEncryption"]["ServerSideEncryptionConfiguration"]
    assert list(bucket["PublicAccessBlockConfiguration"].values()) == [True] * 4
    [statement] = template.only("S3::BucketPolicy")[1]["PolicyDocument"]["Statement"]
    assert (statement["Effect"], statement["Condition"]) == (
        "Deny",
        {"Bool": {"aws:SecureTransport": "false"}},
    )


def test_only_work_files_and_drafts_ever_expire_and_uploads_keep_their_versions(template):
    rules = template.only("S3::Bucket")[1]["LifecycleConfiguration"]["Rules"]
    expiring = [rule["Prefix"] for rule in rules if "ExpirationInDays" in rule]
    assert expiring == ["runs/tasks/", "drafts/", "backlogs/"]
    pruned = tuple(rule["Prefix"] for rule in rules if "NoncurrentVersionExpiration" in rule)
    assert not any(
        key.startswith(pruned) for key in ("inbox/a", "documents/a", "journal/entries/a", "ledger/a")
    )


def test_data_outlives_the_stack(template):
    for kind in ("S3::Bucket", "DynamoDB::Table"):
        resource = template.resources[template.only(kind)[0]]
        assert (resource["DeletionPolicy"], resource["UpdateReplacePolicy"]) == ("Retain", "Retain")
    table = template.only("DynamoDB::Table")[1]
    assert table["PointInTimeRecoverySpecification"]["PointInTimeRecoveryEnabled"]
    assert table["TableName"] == BUCKET


def test_every_function_runs_python_313_on_arm_with_a_role_of_its_own(template):
    functions = template.of_type("Lambda::Function").values()
    assert {(function["Runtime"], *function["Architectures"]) for function in functions} == {
        ("python3.13", "arm64")
    }
    assert len({function["Role"] for function in functions}) == len(functions)


def test_work_queues_wait_six_timeouts_and_have_dead_letters(template):
    queues = {template.arn(logical): queue for logical, queue in template.of_type("SQS::Queue").items()}
    mappings = template.of_type("Lambda::EventSourceMapping").values()
    assert len(mappings) == 3
    for mapping in mappings:
        queue = queues[mapping["EventSourceArn"]]
        function = template.of_type("Lambda::Function")[mapping["FunctionName"]]
        assert queue["VisibilityTimeout"] == 6 * function["Timeout"]
        assert queue["RedrivePolicy"]["deadLetterTargetArn"] in queues


def test_every_queue_is_watched_and_every_alarm_reaches_the_topic(template):
    alarms = template.of_type("CloudWatch::Alarm").values()
    watched = {dimension["Value"] for alarm in alarms for dimension in alarm["Dimensions"]}
    assert watched >= set(map(template.name, template.of_type("SQS::Queue")))
    assert {alarm["MetricName"] for alarm in alarms} >= {"RefusedFiles", "ParkedAccounts", "ExecutionsFailed"}
    assert [alarm["Threshold"] for alarm in alarms if alarm["MetricName"] == "Doubts"] == [0]
    assert {tuple(alarm["AlarmActions"]) for alarm in alarms} == {
        (template.arn(template.only("SNS::Topic")[0]),)
    }
    statements = template.only("SNS::TopicPolicy")[1]["PolicyDocument"]["Statement"]
    assert {"Service": "cloudwatch.amazonaws.com"} in [
        s["Principal"] for s in statements if s["Effect"] == "Allow"
    ]


@pytest.mark.parametrize(
    "key",
    [
        "documents/2025-03/A/invoice.json",
        "documents/2025-03/report.html",
        "inbox/cdr/a.csv",
        "journal/entries/000000000001.json",
        "ledger/closes/000001.json",
        "ledger/objects/0a",
        "usage/2025-03/a.parquet",
    ],
)
def test_no_function_may_delete_the_books(template, key):
    assert who_may(template, "DeleteObject", key) == set()
    assert who_may(template, "DeleteObject", key, VersionId="1") == set()


@pytest.mark.parametrize(
    ("key", "creators"),
    [("journal/entries/000000000001.json", {"ingest", "compact"}), ("ledger/closes/000001.json", {"commit"})],
)
def test_journal_and_manifests_can_be_created_but_not_overwritten(template, key, creators):
    assert who_may(template, "PutObject", key, IfNoneMatch="*") == creators
    assert who_may(template, "PutObject", key) == set()


@pytest.mark.parametrize("key", ["inbox/cdr/a.csv", "settings.yaml", "accounts.csv", "tariffs/a/tariff.yaml"])
def test_no_function_may_write_an_input_so_none_triggers_itself(template, key):
    assert who_may(template, "PutObject", key, IfNoneMatch="*") == set()


def test_operators_may_only_upload_to_the_inbox(template):
    statements = template.only("IAM::ManagedPolicy")[1]["PolicyDocument"]["Statement"]
    objects = f"arn:aws:s3:::{BUCKET}"
    assert allows(statements, Need("s3:PutObject", f"{objects}/inbox/cdr/a.csv"))
    assert not allows(statements, Need("s3:PutObject", f"{objects}/accounts.csv"))
    assert not allows(statements, Need("s3:GetObject", f"{objects}/inbox/cdr/a.csv"))
    assert not allows(statements, Need("s3:DeleteObject", f"{objects}/inbox/cdr/a.csv"))


def test_schedules_run_in_the_configured_zone_and_may_call_their_targets(template):
    schedules = template.of_type("Scheduler::Schedule").values()
    assert {schedule["ScheduleExpressionTimezone"] for schedule in schedules} == {"America/Mexico_City"}
    # Noon UTC on the 1st, plus 48 hours, is 06:00 on the 3rd in Mexico City.
    assert {schedule["ScheduleExpression"] for schedule in schedules} == {
        "cron(5 0 * * ? *)",
        "cron(0/15 * * * ? *)",
        "cron(0 6 3 * ? *)",
    }
    for target in (schedule["Target"] for schedule in schedules):
        action = "states:StartExecution" if ":stateMachine:" in target["Arn"] else "lambda:InvokeFunction"
        assert allows(template.statements(target["RoleArn"]), Need(action, target["Arn"]))


@pytest.mark.parametrize("grace_hours", [0, 13, 48, 600])
@pytest.mark.parametrize(
    "zone", ["Europe/Madrid", "America/Santiago", "Asia/Kathmandu", "Pacific/Kiritimati", "Etc/GMT+12"]
)
def test_monthly_close_starts_once_the_grace_is_over_everywhere(zone, grace_hours):
    day, hour = monthly_start(ZoneInfo(zone), grace_hours)
    year = datetime.now().year
    for month in range(1, 13):
        last_midnight = datetime(year, month, 1, tzinfo=ZoneInfo("Etc/GMT+12"))
        waited = (
            datetime(year, month, day, hour, tzinfo=ZoneInfo(zone)).timestamp() - last_midnight.timestamp()
        )
        assert timedelta(0) <= timedelta(seconds=waited, hours=-grace_hours) <= timedelta(hours=5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("timezone", "Mexico"),
        ("time_zone", "UTC"),
        ("daily_at", "25:00"),
        ("log_retention_days", 8),
        ("due_interval_minutes", 7),
    ],
)
def test_bad_setting_is_named(name, value):
    context = json.loads((ROOT / "cdk.json").read_text())["context"]
    with pytest.raises(SettingsError, match=f"cdk.json: tasador:{name}: "):
        read_settings(context | {f"tasador:{name}": value})
