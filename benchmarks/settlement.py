"""How long `firmclock settle` takes on a year of 1,000 units, against polars just reading the output file.

Method: each case writes seeded files to a temporary folder. The baseline is the time, inside a running
process, that `polars.read_csv(try_parse_dates=True)` takes. The stricter one is told the format of the times,
and parses each different time once. The command is timed from outside, start-up and JSON included, and its
peak memory is the operating system's figure for that process. Growth compares 1,000 units with 100.
With `--against FOLDER`, a checkout of another release settles the same files at the same time, so that
both meet the same machine. The figure is the median of five ratios of their processor times.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from benchmarks.measure import report_ratio

HOURS = 8760
STRIKE = 300
TURNS = 5
TIMEZONE = ZoneInfo("Europe/Berlin")


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Case:
    name: str
    design: str
    scarce_share: float
    penalty_factor: str = "1"
    shuffled: bool = False
    local_times: bool = False

    @property
    def time_format(self) -> str:
        return "%Y-%m-%d %H:%M" if self.local_times else "%Y-%m-%dT%H:%M:%S%z"


CASES = (
    Case("reliability options", "reliability_options", 0.02),
    Case("reliability options, local times", "reliability_options", 0.02, local_times=True),
    Case("dry year, penalty, local times", "forward_capacity", 0.9, "1.35", local_times=True),
    Case("dry year, penalty, dispatch, shuffled", "firm_energy", 0.9, "1.35", shuffled=True),
)


def write_files(case: Case, units: int, folder: Path) -> None:
    import numpy as np
    import polars as pl

    draw = np.random.default_rng(1)
    start = datetime(2031, 1, 1, tzinfo=TIMEZONE).astimezone(UTC)
    moments = [(start + timedelta(hours=hour)).astimezone(TIMEZONE) for hour in range(HOURS)]
    times = pl.Series([f"{one:%Y-%m-%d %H:%M}" if case.local_times else one.isoformat() for one in moments])
    names = pl.Series([f"U{number:04}" for number in range(units)])
    spot = draw.uniform(0, STRIKE, HOURS) + STRIKE * (draw.random(HOURS) < case.scarce_share)
    hours = pl.DataFrame({"time": times, "spot": spot.round(2), "load": draw.uniform(90, 170, HOURS) * units})
    hours.write_csv(folder / "hours.csv", float_precision=3)
    order = draw.permutation(HOURS * units) if case.shuffled else np.arange(HOURS * units)
    columns = {"time": times.gather(order // units), "unit": names.gather(order % units)}
    for name in ("output", "dispatch") if case.design == "firm_energy" else ("output",):
        columns[name] = pl.Series(draw.uniform(0, 300, len(order)))
    pl.DataFrame(columns).write_csv(folder / "output.csv", float_precision=3)
    contracts = [
        {"unit": name, "bidder": "b", "quantity": f"{draw.uniform(50, 300):.3f}", "price": "7.31"}
        for name in names[: units * 9 // 10]
    ]
    terms = {"design": case.design, "timezone": TIMEZONE.key, "strike": STRIKE, "price_per": "kW-month"}
    terms |= {"contracts": contracts, "target": 160 * units, "penalty_factor": case.penalty_factor}
    (folder / "terms.json").write_text(json.dumps(terms))


def read_seconds(case: Case, folder: Path) -> tuple[float, float]:
    import polars as pl

    start = time.perf_counter()
    assert pl.read_csv(folder / "output.csv", try_parse_dates=True)["time"].dtype == pl.Datetime
    middle = time.perf_counter()
    pl.read_csv(folder / "output.csv").with_columns(pl.col("time").str.to_datetime(case.time_format))
    return middle - start, time.perf_counter() - middle


def settled(folder: Path, checkout: Path | None = None) -> Cost:
    files = [folder / "terms.json", "--hours", folder / "hours.csv", "--output", folder / "output.csv"]
    command = [sys.executable, "-m", "firmclock", "settle", *map(str, files), "--json"]
    with tempfile.TemporaryFile("w+") as result:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=result, stderr=subprocess.DEVNULL, cwd=checkout)
        _pid, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        result.seek(0)
        assert status == 0 and len(json.load(result)["load"]) == 12
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, megabytes)


def compare(case: Case, folder: Path, checkout: Path) -> None:
    with ThreadPoolExecutor(2) as both:
        turns = [
            [cost.processor_seconds for cost in both.map(partial(settled, folder), (None, checkout))]
            for _turn in range(TURNS)
        ]
    report_ratio(case.name, *sorted(turns, key=lambda pair: pair[0] / pair[1])[TURNS // 2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=1000)
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    units = arguments.units
    # A child starts with its parent's peak memory, so all heavy work is kept out of this process.
    with tempfile.TemporaryDirectory() as name, get_context("spawn").Pool(1) as worker:
        folder, took = Path(name), []
        for case in CASES:
            worker.apply(write_files, (case, units, folder))
            if arguments.against:
                compare(case, folder, arguments.against)
                continue
            plain, strict = worker.apply(read_seconds, (case, folder))
            seconds, _processor, megabytes = settled(folder)
            took.append(seconds)
            print(f"{case.name}: {megabytes:.0f} MB (under 2,000: {'met' if megabytes < 2000 else 'MISSED'})")
            report_ratio("  against polars", seconds, plain, at_most=3)
            report_ratio("  against polars told the format", seconds, strict)
        if arguments.against:
            return
        worker.apply(write_files, (CASES[0], units // 10, folder))
        report_ratio("ten times the rows", took[0], settled(folder).seconds, at_most=12)


if __name__ == "__main__":
    main()
