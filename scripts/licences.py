"""Write the licences of the outside crates that are compiled into the Python package.

The file is kept in the repository, because pip also builds the package straight from there.
Run this after any change to the package's crates in Cargo.lock.
"""

import argparse
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOTICES = Path("crates/python/LICENSE-THIRD-PARTY")
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|notice", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--features=nncandelinc-python/bindings"]
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def extension_crates() -> list[Path]:
    """The folder of each outside crate that goes into the extension, on any platform."""
    # Cargo's metadata join the features of the whole workspace, so the tree says which are used.
    which = ["--package=nncandelinc-python", "--target=all", "--edges=normal,no-proc-macro"]
    tree = cargo("tree", *which, "--prefix=none", "--format={p}")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    outside = (p for p in packages if p["source"] and (p["name"], f"v{p['version']}") in used)
    return sorted((Path(p["manifest_path"]).parent for p in outside), key=lambda crate: crate.name)


def notices(crates: list[Path]) -> str:
    """Each crate's declared licence, then each distinct licence text under the files that hold it."""
    lines = ["The crates from which nncandelinc is built, and their licences.", ""]
    lines.append("Rust's standard library: MIT OR Apache-2.0")
    holders: dict[str, tuple[str, list[str]]] = {}
    for crate in crates:
        package = tomllib.loads((crate / "Cargo.toml").read_text("utf-8"))["package"]
        lines.append(f"{crate.name}: {package.get('license', 'see its text below')}")
        for path in sorted(crate.rglob("*")):
            if LICENCE_FILE.match(path.name) and path.is_file():
                text = path.read_text("utf-8", errors="replace").strip()
                # Texts that differ only in their layout are given once.
                _, files = holders.setdefault(" ".join(text.split()), (text, []))
                files.append(path.relative_to(crate.parent).as_posix())
    for text, files in holders.values():
        lines += ["", "=" * 80, *files, "=" * 80, text]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the file is out of date")
    check = parser.parse_args().check
    text, path = notices(extension_crates()), ROOT / NOTICES
    if not check:
        path.write_text(text, "utf-8", newline="\n")
    elif not path.is_file() or path.read_text("utf-8") != text:
        sys.exit(f"{NOTICES} is out of date; run python3 scripts/licences.py")


if __name__ == "__main__":
    main()
