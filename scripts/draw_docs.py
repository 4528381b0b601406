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

    make("make_eems.py", folder, "eems")
    raw = folder / "eems/raw"
    options: nc.DataOptions = {"blank": "*_blank.csv", "absorbance": "*_abs.csv", "raman": True}
    options |= {"dilution": raw / "dilution.csv", "scatter": True}
    save(nc.fit(raw, 4, **options).figures(), {"leverage": "fluorescence-leverage"})
    options["exclude"] = {0: "s07"}
    save(nc.estimate_ranks(raw, **options).figures(), {"ranks": "fluorescence-ranks"})
    save(nc.fit(raw, 3, **options).figures(), {"fluorophores": "fluorescence-fluorophores"})

    make("make_events.py", folder)
    metadata = {"plot": folder / "plots.csv"}
    fit = nc.fit(folder / "events.csv", 3, count=True, noise="counts", metadata=metadata)
    save(fit.figures(), {"components": "counts-components", "metadata1_1": "counts-groups"})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
