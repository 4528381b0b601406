"""The time and peak memory of one run of the program."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import peer

# A child's peak memory counts from its parent's, so a small process starts the program.
LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


def program(*arguments: str | Path) -> Usage:
    """Runs the program to its end."""
    binary = os.environ.get("NNCANDELINC") or peer.built("--release", "--bin", "nncandelinc")
    command = [sys.executable, "-c", LAUNCHER, binary, *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        sys.exit(run.stderr)
    seconds, peak = run.stdout.split()
    return Usage(float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
