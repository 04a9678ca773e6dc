"""Counts the requests of one metering of a shard by the real handler, on moto."""

import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

from bench.support.network import MARCH, ZONE, Network
from tasador.live.action_log import ACTIONS
from tasador.storage.backends.folder import FolderStore
from tests.support.cloud import Call, Cloud, deployed

_LINES, _FILES = 9, 4
_KINDS = {
    "GetObject": "s3_reads",
    "HeadObject": "s3_reads",
    "PutObject": "s3_writes",
    "ListObjectsV2": "s3_writes",
    "DeleteObject": "s3_deletes",
    "GetItem": "table_reads",
    "Query": "table_reads",
    "PutItem": "table_writes",
}


def upload_setup(cloud: Cloud, folder: FolderStore) -> None:
    """Upload a network's workspace, with its one tariff."""
    for file in folder.list(""):
        if not file.key.startswith("tariffs/") or file.key.startswith("tariffs/altan-mobile/"):
            cloud.upload(file.key, folder.get(file.key))


def count_call(step: str) -> dict[str, dict[str, float]]:
    """The requests of a warm metering with one file and one batch of lines, and those that one more adds.

    Those for the lines' own items and actions are left out, since `count_month` has them.
    """
    with tempfile.TemporaryDirectory() as root, deployed(metering_interval_minutes=15) as cloud:
        network, folder = Network(Path(root), _LINES, shards=1), FolderStore(Path(root))
        network.create()
        if step:
            folder.put("settings.yaml", folder.get("settings.yaml") + f"live_quota_step: {step}\n".encode())
        upload_setup(cloud, folder)
        keys = iter(network.add_usage((_FILES + 8) * _LINES, files=_FILES + 8, in_turn=True))
        cloud.now = MARCH.end(ZONE) - 1

        def metering(files: int) -> Counter[str]:
            for _ in range(files):
                cloud.upload(key := next(keys), folder.get(key))
            cloud.drain()
            cloud.fire("TimedMetering")
            cloud.calls.clear()
            cloud.drain()
            return Counter(_KINDS[call.operation] for call in cloud.calls if not _is_for_lines(call))

        metering(4)
        metering(1)
        one, more_files = metering(1), metering(1 + _FILES)
        with mock.patch("tasador.steps.meter.shard.LINES_PER_BATCH", _LINES // 2 + 1):
            two_batches = metering(1)
    return {
        "call": dict(sorted(one.items())),
        "file": {kind: count / _FILES for kind, count in sorted((more_files - one).items())},
        "batch": dict(sorted((two_batches - one).items())),
    }


def _is_for_lines(call: Call) -> bool:
    if call.operation == "PutItem":
        return bool(call.params["Item"]["pk"]["S"].startswith("line#"))
    key = call.params.get("Key") if call.service == "s3" else ""
    return call.operation in ("BatchGetItem", "PutEvents") or str(key).startswith(ACTIONS)
