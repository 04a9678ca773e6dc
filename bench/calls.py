"""Counts the calls that the real handlers make to AWS, on moto.

python -m bench.calls            prints them for an upload, a metering and a close
python -m bench.calls requests   counts those of one metering, and stores them for bench.cost
python -m bench.calls lines      does the same for a line's month, with a table in memory; it takes minutes
"""

import argparse
import logging
import tempfile
from collections import Counter
from pathlib import Path

import tests.conftest  # noqa: F401  (dummy credentials, so that no call can reach an account)
from bench.support.counted import STEPS, store_counts
from bench.support.metered_call import count_call, upload_setup
from bench.support.metered_month import count_month
from bench.support.network import MARCH, ZONE, Network
from tasador.model.period import DAY_S
from tasador.storage.backends.folder import FolderStore
from tests.support.cloud import Cloud, deployed

LINES, ACCOUNTS, RECORDS = 80, 10, 200_000


def report(cloud: Cloud, title: str) -> None:
    print(title)
    counts = Counter((call.caller, call.service, call.operation) for call in cloud.calls)
    for caller in dict.fromkeys(call.caller for call in cloud.calls):
        listed = (
            f"{n} {service}:{name}" for (by, service, name), n in sorted(counts.items()) if by == caller
        )
        print(f"  {caller:14}", ", ".join(listed), flush=True)
    cloud.calls.clear()


def print_calls() -> None:
    with tempfile.TemporaryDirectory() as root, deployed() as cloud:
        network, folder = Network(Path(root), LINES, ACCOUNTS), FolderStore(Path(root))
        network.create()
        upload_setup(cloud, folder)
        cloud.now = MARCH.start(ZONE)
        cloud.drain()
        report(cloud, f"Orders for {LINES} lines, in {network.shards} shards")
        for key in network.add_usage(2 * RECORDS, files=2):
            cloud.now += 31 * DAY_S // 2
            cloud.upload(key, folder.get(key))
            cloud.drain()
            report(cloud, f"A file of {RECORDS:,} records, which gave {len(cloud.actions())} actions")
        cloud.fire("DailyMetering")
        cloud.drain()
        report(cloud, "A metering with no new file")
        assert cloud.close(period=str(MARCH))["status"] == "SUCCEEDED"
        report(cloud, f"A close of {ACCOUNTS} accounts")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("counts", nargs="?", choices=("requests", "lines"))
    logging.disable(logging.INFO)
    match parser.parse_args().counts:
        case "requests":
            store_counts("requests", {step: count_call(step) for step in STEPS})
        case "lines":
            months = {step: {n: count_month(n, [step])[step] for n in STEPS[step]} for step in STEPS}
            store_counts("lines", months)
        case _:
            print_calls()


if __name__ == "__main__":
    main()
