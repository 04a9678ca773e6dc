"""Live cycles and quotas in DynamoDB, and the actions that follow from them."""

from typing import cast

from aws_cdk import aws_events as events
from aws_cdk import aws_iam as iam
from aws_cdk import aws_lambda as lambda_
from constructs import Construct

from infra.access import RECORDS, SET_UP, Access
from infra.resources.compute import Compute
from infra.resources.queues import WorkQueue
from infra.resources.workspace import DUE_INDEX, Workspace

_TABLE_ACTIONS = ("BatchGetItem", "DeleteItem", "GetItem", "PutItem")


class Metering(Construct):
    """The queue and functions that keep live state up to date, and the event bus for its actions."""

    def __init__(
        self, scope: Construct, workspace: Workspace, compute: Compute, concurrency: int | None = None
    ) -> None:
        super().__init__(scope, "Metering")
        # A message group per shard: no two functions meter the same line at once.
        self.work = WorkQueue(self, fifo=True)
        self.actions = events.EventBus(self, "Actions", event_bus_name=workspace.bucket.bucket_name)
        access = Access(
            reads=(*SET_UP, *RECORDS),
            writes=("actions/*", "backlogs/*", "runs/orders/*"),
            deletes=("backlogs/*",),
        )
        meter = compute.function(self, "meter", access)
        table_arn = workspace.table.table_arn
        _allow(meter, [f"dynamodb:{action}" for action in _TABLE_ACTIONS], table_arn)
        _allow(meter, ["dynamodb:Query"], f"{table_arn}/index/{DUE_INDEX}")
        _allow(meter, ["events:PutEvents"], self.actions.event_bus_arn)
        self.work.feed(meter, batch_size=10, concurrency=concurrency)
        # With work left it queues its shard again, and Lambda would cut that chain after 16 links.
        self.take_requests_from(meter)
        cast(lambda_.CfnFunction, meter.node.default_child).recursive_loop = "Allow"
        self.wake = compute.function(self, "wake", Access(reads=("settings.yaml",)))
        self.take_requests_from(self.wake)

    def take_requests_from(self, function: lambda_.Function) -> None:
        """Let a function queue shards for metering."""
        function.add_environment("TASADOR_METER_QUEUE", self.work.queue.queue_url)
        _allow(function, ["sqs:SendMessage"], self.work.queue.queue_arn)


def _allow(function: lambda_.Function, actions: list[str], resource: str) -> None:
    function.add_to_role_policy(iam.PolicyStatement(actions=actions, resources=[resource]))
