"""The stack's settings: the `tasador:` keys of the CDK context."""

from collections.abc import Mapping
from datetime import time
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

_PREFIX = "tasador:"

ANNOUNCING_CONCURRENCY = 2
MOST_REQUEST_BOUND_TASKS = 128
"""Settling and rendering use up S3's rates. More tasks at once would only bring each nearer its timeout."""

RETENTION_NAMES = {30: "ONE_MONTH", 90: "THREE_MONTHS", 365: "ONE_YEAR", 1827: "FIVE_YEARS"}


class SettingsError(Exception):
    """A `tasador:` key of the CDK context is unknown or has a bad value."""


class StackSettings(BaseModel):
    """The stack's validated settings. The defaults are in cdk.json, and the meanings in docs/operating.md."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    stack_name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9-]{0,31}$")
    timezone: ZoneInfo
    daily_at: time
    # So that the schedule falls on a day that every month has.
    close_grace_hours: int = Field(ge=0, le=600)
    due_interval_minutes: int = Field(ge=0, le=60)
    metering_interval_minutes: int = Field(ge=0, le=1440)
    alarm_email: str = Field(pattern=r"^$|^[^@\s]+@[^@\s]+$")
    memory_mb: int = Field(ge=1024, le=10240)
    disk_mb: int = Field(ge=512, le=10240)
    ingest_concurrency: int = Field(ge=2, le=1000)
    close_concurrency: int = Field(ge=1, le=10000)
    log_retention_days: int
    # An older cdk.json lacks these keys.
    meter_concurrency: int = Field(default=64, ge=2, le=1000)
    close_wait_minutes: int = Field(default=120, ge=0, le=720)
    monthly_close: Literal["issue", "draft"] = "issue"
    email_spend_alerts: bool = False

    @property
    def peak_concurrency(self) -> int:
        """The most functions that run at once. The last two are `wake` and `compact`."""
        chosen = self.ingest_concurrency + self.meter_concurrency + self.close_concurrency
        return chosen + ANNOUNCING_CONCURRENCY + 2

    @field_validator("due_interval_minutes")
    @classmethod
    def _divides_an_hour(cls, minutes: int) -> int:
        if minutes and 60 % minutes:
            raise ValueError("expected 0 or a divisor of 60")
        return minutes

    @field_validator("log_retention_days")
    @classmethod
    def _is_offered(cls, days: int) -> int:
        if days not in RETENTION_NAMES:
            raise ValueError(f"expected one of {', '.join(map(str, RETENTION_NAMES))}")
        return days


def read_settings(context: Mapping[str, object]) -> StackSettings:
    values = {key.removeprefix(_PREFIX): value for key, value in context.items() if key.startswith(_PREFIX)}
    try:
        return StackSettings.model_validate(values)
    except ValidationError as error:
        faults = (f"cdk.json: {_PREFIX}{fault['loc'][0]}: {fault['msg']}" for fault in error.errors())
        raise SettingsError("\n".join(faults)) from None
