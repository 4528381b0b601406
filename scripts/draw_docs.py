"""Draw the pictures in docs/pictures from the guides' own examples. It needs the Python package."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import nncandelinc as nc

ROOT = Path(__file__).resolve().parent.parent


def make(script: str, folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, ROOT / "scripts" / script, *arguments], cwd=folder, check=True)


def save(figures: dict[str, str], names: dict[str, str]) -> None:
    for figure, name in names.items():
        (ROOT / "docs/pictures" / f"{name}.svg").write_text(figures[figure])


def main(folder: Path) -> None:
    make("make_injection.py", folder)
    fit = nc.fit(folder / "injection.npz", 4, multirank=(2, None, None))
    save(fit.figures(), {"mode1": "profiles-product", "profiles1": "profiles-ends"})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
