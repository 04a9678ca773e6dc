"""The counts of metering that `bench.calls` stores and `bench.cost` reads."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

COUNTED = Path(__file__).parents[1] / "metering.json"
STEPS = {"": (10, 30), "10%": (30, 100)}
"""Each value of `live_quota_step` that is counted, and in how many meterings a line's month is counted.

The empty step stands for the default.
"""


def stored_counts() -> dict[str, Any]:
    return dict(json.loads(COUNTED.read_text(encoding="utf-8")))


def store_counts(name: str, counts: object) -> None:
    COUNTED.write_text(json.dumps(stored_counts() | {name: counts}, indent=2) + "\n", encoding="utf-8")


def line_counts(step: str, meterings: float) -> dict[str, float]:
    """What a line with usage in so many meterings costs in a month, on a straight line through two counts."""
    (few, low), (many, high) = ((int(n), counts) for n, counts in stored_counts()["lines"][step].items())
    share = (meterings - few) / (many - few)
    return {name: max(0, low[name] + share * (high[name] - low[name])) for name in high}


def request_counts(step: str, calls: float, files: float, batches: float) -> dict[str, float]:
    """The other requests of so many meterings of a shard, which have in all so many files and batches."""
    counted, requests = stored_counts()["requests"][step], defaultdict[str, float](float)
    for part, times in (("call", calls), ("file", files - calls), ("batch", batches - calls)):
        for kind, count in counted[part].items():
            requests[kind] += times * count
    return requests
