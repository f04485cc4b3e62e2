"""Time and memory of a run and of a forecast, for 10 and 100 years of hourly temperature and humidity.

    python benchmarks/long_records.py [--preset realistic] [--years 10 100]

A cube of 25 mm is a point in a wall of 500 mm. Each job is the command that a user would type, on two ranks.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import asr_dolfinx as asr

CUBE = {"specimen.size_mm": [25, 25, 25], "grading.d_max_mm": 10, "gel.rate_per_day": 5000.0}
CUBE |= {"gel.saturation_days": 12e-6, "exposure.temperature_c": 38, "exposure.duration_days": 364}


def write_weather(path, years):
    """A station's own hours, so that no year repeats another."""
    days = np.arange(24 * 365.25 * years + 1) / 24
    every_fourth_day = days[:: 4 * 24]
    fronts = np.interp(days, every_fourth_day, np.random.default_rng(0).normal(size=len(every_fourth_day)))
    season, sun = -np.cos(2 * np.pi * days / 365.25), np.sin(2 * np.pi * days)
    celsius = 10 + 10 * season + 5 * sun + 3 * fronts
    percent = np.clip(80 - 6 * season - 10 * sun + 5 * fronts, 20, 100)
    np.savetxt(
        path, np.c_[24 * days, celsius, percent], "%.1f", ",", header="Time (h),T (C),RH (%)", comments=""
    )


def measure(*arguments):
    """The seconds of a command, and the peak memory of its largest rank in MB."""
    launcher = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    started = time.perf_counter()
    job = subprocess.Popen([launcher, "-n", "2", sys.executable, "-m", "asr_dolfinx", *arguments, "--quiet"])
    _, status, usage = os.wait4(job.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def settings(keys):
    return [f"--set={key}={value}" for key, value in keys.items()]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--preset", default="realistic")
parser.add_argument("--years", type=int, nargs="+", default=[10, 100])
parser.add_argument("--jobs", nargs="+", default=["run", "forecast"])
arguments = parser.parse_args()

with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    Path("case.toml").write_text(asr.load_case(overrides=CUBE | {"preset": arguments.preset}).to_toml())
    Path("readings.csv").write_text(
        "Age (weeks),Expansion (%)\n0,0\n4,0.012\n8,0.051\n13,0.104\n18,0.139\n26,0.171\n39,0.188\n52,0.196\n"
    )
    measure("fit", "case.toml", "readings.csv", "--out", "fit")
    print("| Job | Years | Seconds | Largest rank, MB |\n|---|---|---|---|")
    for years in arguments.years:
        write_weather("air.csv", years)
        air = settings({"exposure.temperature_file": "air.csv", "exposure.humidity_file": "air.csv"})
        wall = settings({"exposure.member_thickness_mm": 500, "exposure.duration_days": 365.25 * years})
        forecast = ["forecast", "fit", "--years", str(years), "--thickness-mm", "500", *air]
        jobs = {
            "run": ["run", "fit/fitted.toml", *air, *wall],
            "forecast": forecast,
        }
        for name in arguments.jobs:
            seconds, megabytes = measure(*jobs[name], "--out", f"{name}{years}")
            print(f"| {name} | {years} | {seconds:.0f} | {megabytes:.0f} |", flush=True)
