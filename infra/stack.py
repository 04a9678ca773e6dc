"""The stack: how the constructs are wired together."""

from pathlib import Path

from aws_cdk import App, Aspects, CfnOutput, Stack
from cdk_nag import AwsSolutionsChecks

from infra.resources.alarms import Alarms
from infra.resources.announcing import Announcing
from infra.resources.closing import Closing
from infra.resources.compute import Compute
from infra.resources.dashboard import Dashboard
from infra.resources.intake import Intake
from infra.resources.metering import Metering
from infra.resources.schedules import Schedules
from infra.resources.spend_alerts import SpendAlerts
from infra.resources.workspace import Workspace
from infra.settings import StackSettings


class TasadorStack(Stack):
    """All the AWS resources of one workspace."""

    def __init__(self, app: App, settings: StackSettings, layer_folder: Path) -> None:
        super().__init__(app, settings.stack_name, description="Tasador: telecom rating and billing")
        workspace = Workspace(self)
        compute = Compute(self, settings, workspace.bucket, layer_folder)
        alarms = Alarms(self, settings.alarm_email)
        intake = Intake(self, settings, workspace.bucket, compute)
        metering = Metering(self, workspace, compute, settings.meter_concurrency)
        if not settings.metering_interval_minutes:
            metering.take_requests_from(intake.ingest)
        closing = Closing(self, settings, workspace.bucket, compute, alarms.topic)
        intake.let_find_lost_uploads(closing.functions["due"])
        announcing = Announcing(self, workspace.bucket, compute, metering.actions)
        schedules = Schedules(self, settings, metering.wake, intake.compact, closing.state_machine)

        for name, work in {
            "Ingest": intake.work,
            "Meter": metering.work,
            "Announce": announcing.work,
        }.items():
            alarms.watch_dead_letters(name, work.dead_letters)
            alarms.watch_backlog(name, work.queue)
        alarms.watch_dead_letters("UploadEvent", intake.undelivered)
        alarms.watch_dead_letters("DocumentEvent", announcing.undelivered)
        alarms.watch_dead_letters("Schedule", schedules.undelivered)
        if settings.email_spend_alerts:
            spend_alerts = SpendAlerts(self, metering.actions, alarms.topic)
            alarms.watch_dead_letters("SpendAlert", spend_alerts.undelivered)
        alarms.watch_errors("Wake", metering.wake)
        alarms.watch_errors("Compact", intake.compact)
        alarms.watch_closes(closing.state_machine)
        queues = {"Ingest": intake.work.queue, "Meter": metering.work.queue}
        dashboard = Dashboard(self, queues, closing.state_machine)

        outputs = {
            "WorkspaceAddress": f"s3://{workspace.bucket.bucket_name}",
            "UploadPolicy": workspace.upload_policy.managed_policy_arn,
            "CloseStateMachine": closing.state_machine.state_machine_arn,
            "ActionsBus": metering.actions.event_bus_name,
            "AlarmTopic": alarms.topic.topic_arn,
            "DashboardName": dashboard.page.dashboard_name,
            "PeakConcurrency": str(settings.peak_concurrency),
        }
        for name, value in outputs.items():
            CfnOutput(self, name, value=value)
        # W3005 calls it redundant to depend on a role, which is how CDK waits for the role's policy.
        self.add_metadata("cfn-lint", {"config": {"ignore_checks": ["W3005"]}})
        Aspects.of(self).add(AwsSolutionsChecks())
