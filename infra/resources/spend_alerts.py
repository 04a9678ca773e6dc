"""The rules that send the meter's warnings about charges to the alarm topic."""

from aws_cdk import aws_events as events
from aws_cdk import aws_events_targets as targets
from aws_cdk import aws_sns as sns
from constructs import Construct

from infra.resources.queues import dead_letter_queue


class SpendAlerts(Construct):
    """A rule for each kind of warning, which turns the action into a sentence."""

    def __init__(self, scope: Construct, bus: events.IEventBus, topic: sns.ITopic) -> None:
        super().__init__(scope, "SpendAlerts")
        self.undelivered = dead_letter_queue(self, "Undelivered")
        kind, at, currency = _field("type"), _field("at"), _field("spend.currency")
        account = f"account {_field('account')}"
        line = f"line {_field('line')} of {account}"
        used = (
            f"used {_field('spend.charges')} {currency} this period, with a limit of {_field('spend.limit')}"
        )
        surged = f"used {_field('spend.surge')} {currency} in 24 hours, which is over daily_spend_alert"
        for name, detail_type, kinds, text in (
            ("LineLimit", "Line Action", ["spend_80", "spend_100"], f"{line} {used}"),
            ("AccountLimit", "Account Action", ["spend_80", "spend_100"], f"{account} {used}"),
            ("Surge", "Line Action", ["spend_24h"], f"{line} {surged}"),
        ):
            message = events.RuleTargetInput.from_text(f"{kind} at {at}: {text}")
            events.Rule(
                self,
                name,
                event_bus=bus,
                event_pattern=events.EventPattern(
                    source=["tasador"], detail_type=[detail_type], detail={"type": kinds}
                ),
                targets=[targets.SnsTopic(topic, message=message, dead_letter_queue=self.undelivered)],
            )


def _field(path: str) -> str:
    return events.EventField.from_path(f"$.detail.{path}")
