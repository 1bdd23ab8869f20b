"""What the benchmarks share."""

import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median


def side_by_side(*jobs, rounds=31, in_a_row=1):
    """Each job's median wall time in seconds, compiled. They take turns, so load hits all alike.

    With one call `in_a_row`, each finds the processor's caches as the other job left them.
    """
    times = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, own in zip(jobs, times, strict=True):
            for _ in range(in_a_row):
                start = time.perf_counter()
                job()
                own.append(time.perf_counter() - start)
    return [median(own[in_a_row:]) for own in times]


def run_python(*arguments):
    """The standard output of a new interpreter."""
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True
    ).stdout


def peak_megabytes():
    """The most memory that this process has held."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage starts from the parent's peak.
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def verdict(met):
    return "met" if met else "MISSED"
