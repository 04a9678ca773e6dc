"""Checks that a deployed stack is connected from upload to alarm. It only reads."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import boto3
from botocore.exceptions import ClientError

from tasador.errors import Refusal
from tasador.model.base import Frozen
from tasador.steps.ingest.inbox import INBOX, unread_files
from tasador.storage.backends.aws import CLIENT_CONFIG, AwsError, error_code, explained
from tasador.storage.backends.bucket import BucketStore
from tasador.storage.store import Store

_STACK_TAG = "aws:cloudformation:stack-id"
_BACKLOG_S = 3600
_REDEPLOY = "`make deploy` does not undo a change made by hand"


class Check(Frozen):
    """One thing that was looked at, what was found, and what to do if that is wrong."""

    subject: str
    ok: bool
    finding: str


def check_stack(store: Store, now: int) -> list[Check]:
    """The checks of the stack that owns the bucket. One that AWS does not let be made counts as failed."""
    if not isinstance(store, BucketStore) or store.location != f"s3://{store.bucket}":
        raise Refusal(f"{store.location} has no stack to check: give the WorkspaceAddress, s3://bucket")
    with explained(store.location):
        stack = _Stack(store, now)
    subjects: dict[str, Callable[[], Iterator[tuple[bool, str]]]] = {
        "events": stack.events,
        "rules": stack.rules,
        "schedules": stack.schedules,
        "queues": stack.queues,
        "uploads": stack.uploads,
        "alarms": stack.alarms,
        "concurrency": stack.concurrency,
    }
    checks = []
    for subject, look in subjects.items():
        try:
            with explained("not checked"):
                for ok, finding in look():
                    checks.append(Check(subject=subject, ok=ok, finding=finding))
        except AwsError as error:
            checks.append(Check(subject=subject, ok=False, finding=str(error)))
    return checks


class _Stack:
    """A stack, found by the tag that CloudFormation puts on its bucket."""

    def __init__(self, store: BucketStore, now: int) -> None:
        self._store, self._now = store, now
        self._id = _stack_of(store.bucket)
        pages = _client("cloudformation").get_paginator("list_stack_resources").paginate(StackName=self._id)
        self._resources = list(pages.search("StackResourceSummaries"))

    def events(self) -> Iterator[tuple[bool, str]]:
        notifications = _client("s3").get_bucket_notification_configuration(Bucket=self._store.bucket)
        yield _verdict(
            "EventBridgeConfiguration" in notifications,
            "the bucket sends its events to EventBridge",
            "the bucket sends no events to EventBridge; turn that on in its properties",
        )

    def rules(self) -> Iterator[tuple[bool, str]]:
        for name, own_id in self._named("Events::Rule"):
            # The id of a rule that is not on the default bus is BUS|RULE.
            bus, _, rule = own_id.rpartition("|")
            bus = bus or "default"
            yield _enabled(name, self._events.describe_rule(Name=rule, EventBusName=bus)["State"])
            if not self._events.list_targets_by_rule(Rule=rule, EventBusName=bus)["Targets"]:
                yield False, f"{name} has no target; add its queue or topic, since {_REDEPLOY}"

    def schedules(self) -> Iterator[tuple[bool, str]]:
        scheduler = _client("scheduler")
        for name, schedule in self._named("Scheduler::Schedule"):
            yield _enabled(name, scheduler.get_schedule(Name=schedule)["State"])

    def queues(self) -> Iterator[tuple[bool, str]]:
        sqs = _client("sqs")
        for name, url in self._named("SQS::Queue"):
            queue = sqs.get_queue_attributes(QueueUrl=url, AttributeNames=["All"])["Attributes"]
            waiting = int(queue["ApproximateNumberOfMessages"])
            if "RedrivePolicy" in queue:
                yield True, f"{name}: {waiting:,} waiting"
            else:
                advice = "see Dead letters in docs/operating.md"
                yield _verdict(not waiting, f"{name} is empty", f"{name}: {waiting:,} dead letters; {advice}")
        for _, uuid in self._named("Lambda::EventSourceMapping"):
            mapping = self._lambda.get_event_source_mapping(UUID=uuid)
            yield _enabled(f"the trigger of {mapping['FunctionArn'].rpartition(':')[2]}", mapping["State"])

    def uploads(self) -> Iterator[tuple[bool, str]]:
        old = [upload for upload in self._store.versions(INBOX) if self._now - upload.stored_at > _BACKLOG_S]
        unread = [upload.key for upload in unread_files(self._store, old)]
        yield _verdict(
            not unread,
            "every upload over an hour old has been read",
            f"{len(unread):,} unread after an hour ({', '.join(unread[:3])}); the daily job queues them",
        )

    def alarms(self) -> Iterator[tuple[bool, str]]:
        pages = _client("sns").get_paginator("list_subscriptions_by_topic")
        for _, topic in self._named("SNS::Topic"):
            subscriptions = list(pages.paginate(TopicArn=topic).search("Subscriptions"))
            if not subscriptions:
                yield False, "nobody is subscribed to the alarm topic; set tasador:alarm_email"
            for one in subscriptions:
                # Until then, and once it is cancelled, a word stands in place of the ARN.
                yield _verdict(
                    one["SubscriptionArn"].startswith("arn:"),
                    f"{one['Endpoint']} gets the alarms",
                    f"{one['Endpoint']} has not confirmed its subscription, and gets no alarm",
                )

    def concurrency(self) -> Iterator[tuple[bool, str]]:
        quota = self._lambda.get_account_settings()["AccountLimit"]["UnreservedConcurrentExecutions"]
        [stack] = _client("cloudformation").describe_stacks(StackName=self._id)["Stacks"]
        outputs = {output["OutputKey"]: output["OutputValue"] for output in stack.get("Outputs", ())}
        if "PeakConcurrency" not in outputs:
            yield False, f"the quota is {quota:,}, and this older stack does not say what it needs; deploy it"
            return
        peak = int(outputs["PeakConcurrency"])
        finding = f"the stack runs up to {peak:,} functions at once, and the account's quota leaves {quota:,}"
        advice = "raise the quota, or lower ingest_concurrency, meter_concurrency and close_concurrency"
        yield _verdict(peak <= quota, finding, f"{finding}; {advice}")

    def _named(self, kind: str) -> list[tuple[str, str]]:
        """The stack's resources of one type: each one's logical id without its hash, and its own id."""
        return [
            (resource["LogicalResourceId"][:-8], resource["PhysicalResourceId"])
            for resource in self._resources
            if resource["ResourceType"] == f"AWS::{kind}"
        ]

    @cached_property
    def _events(self) -> Any:
        return _client("events")

    @cached_property
    def _lambda(self) -> Any:
        return _client("lambda")


def _stack_of(bucket: str) -> str:
    try:
        tags = _client("s3").get_bucket_tagging(Bucket=bucket)["TagSet"]
    except ClientError as error:
        if error_code(error) != "NoSuchTagSet":
            raise
        tags = []
    for tag in tags:
        if tag["Key"] == _STACK_TAG:
            return str(tag["Value"])
    raise Refusal(f"s3://{bucket} belongs to no stack; `make deploy` prints the workspace's address")


def _client(service: Any) -> Any:
    return boto3.client(service, config=CLIENT_CONFIG)


def _enabled(name: str, state: str) -> tuple[bool, str]:
    is_enabled = state.upper().startswith("ENABLED")
    return _verdict(
        is_enabled, f"{name} is enabled", f"{name} is {state.lower()}; enable it, since {_REDEPLOY}"
    )


def _verdict(ok: bool, if_ok: str, if_not: str) -> tuple[bool, str]:
    return ok, if_ok if ok else if_not
