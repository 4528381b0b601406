import os
import subprocess
import sys
from pathlib import Path

import pytest

import nncandelinc as nc


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def program(root):
    """Runs the program, which `cargo build --workspace` makes."""
    binary = os.environ.get("NNCANDELINC", root / "target/debug/nncandelinc")

    def run(*arguments):
        subprocess.run([binary, *map(str, arguments)], check=True)

    return run


@pytest.fixture(scope="session")
def python():
    """Runs code in a new interpreter, and gives what it prints."""

    def run(code):
        return subprocess.check_output([sys.executable, "-c", code], text=True, timeout=300)

    return run


@pytest.fixture(scope="session")
def planted():
    x, truth = nc.random_tensor((14, 12, 10), 3, (2, 3, 3), factors="peaks", noise=0.01, seed=1)
    x.flags.writeable = False
    return x, truth


@pytest.fixture(scope="session")
def x(planted):
    return planted[0]


@pytest.fixture(scope="session")
def fitted(x):
    return nc.fit(x, 3, multirank=(2, 3, 3))
