"""Time the console's pages of an account and a line against `tasador explain --line`, open and closed."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import tasador
from bench.support.month import RECORDS, RECORDS_PER_LINE, TASADOR, write_books
from bench.workload import FIRST_LINE, generate
from tasador.console.app import create_app
from tasador.console.jobs import Jobs

PERIOD = "2009-03"
RUNS = 3
PAGES = {"account": f"/account?id=A7&period={PERIOD}", "line": f"/line?id={FIRST_LINE + 7}&period={PERIOD}"}


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """The medians of the seconds and the CPU seconds of some runs, child processes included."""

    def clocks() -> tuple[float, float]:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime

    runs = []
    for _ in range(RUNS):
        before = clocks()
        work()
        runs.append([after - start for start, after in zip(before, clocks(), strict=True)])
    return median(run[0] for run in runs), median(run[1] for run in runs)


def command(*arguments: object) -> None:
    subprocess.run([*TASADOR, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def compare(folder: Path, state: str) -> bool:
    """Prints the times, and says whether no page is slower than the command."""
    times = {"explain --line": timed(lambda: command("explain", folder, PERIOD, "--line", FIRST_LINE + 7))}
    with Jobs() as jobs:
        client = create_app(tasador.open_workspace(folder), jobs).test_client()

        def load(path: str) -> None:
            while (status := client.get(path).status_code) == 202:
                pass
            assert status == 200, f"{path}: {status}"

        for name, path in PAGES.items():
            times[f"{name} page"] = timed(lambda path=path: load(path))
    for name, (seconds, cpu_s) in times.items():
        print(f"{state:7}{name:15}{seconds:6.2f} s {cpu_s:6.2f} s of CPU", flush=True)
    return max(times.values()) == times["explain --line"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=RECORDS)
    parser.add_argument("--accounts", type=int, default=20_000)
    args = parser.parse_args()
    os.environ["TASADOR_CACHE_MB"] = "0"  # so that every run is a first visit
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "workspace")
        command("init", folder, "--timezone", "Europe/Madrid")
        generate(folder, args.records, together=False)
        orders = (
            f"2009-01-01T00:00:00,A{n % args.accounts},{FIRST_LINE + n},activate,Contrato Negocio,"
            for n in range(max(args.records // RECORDS_PER_LINE, args.accounts, 100))
        )
        write_books(folder, "euskaltel-2009", args.accounts, orders)
        command("ingest", folder)
        is_quick = compare(folder, "open")
        command("close", folder, PERIOD)
        return 0 if compare(folder, "closed") and is_quick else 1


if __name__ == "__main__":
    sys.exit(main())
