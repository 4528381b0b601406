"""Build the release archive for this machine, and print its path.

It holds the program, shell completions, the manual with every file that it links to, and the
licences of the program and of the crates and data inside it. A .sha256 file is written beside it.
"""

import argparse
import hashlib
import json
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

from licences import notices

ROOT = Path(__file__).resolve().parent.parent
COMPLETIONS = {"bash": "nncandelinc.bash", "zsh": "_nncandelinc", "fish": "nncandelinc.fish"}
CODE = re.compile(r"^```.*?^```|`[^`\n]*`", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"""(?:\]\(|^\[[^]]+\]: +|\b(?:src|href)=")([^\s)"]+)""", re.MULTILINE)


def output(*command: str | Path) -> str:
    return subprocess.run(
        command, cwd=ROOT, check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout


def build(profile: str) -> tuple[Path, list[Path]]:
    """Return the program, and the folder of each outside crate that went into it."""
    cargo = ["cargo", "build", "--locked", "--package=runner", f"--profile={profile}"]
    lines = output(*cargo, "--message-format=json-render-diagnostics").splitlines()
    built = [m for m in map(json.loads, lines) if m["reason"] == "compiler-artifact"]
    (program,) = (Path(m["executable"]) for m in built if m["executable"])
    outside = (m for m in built if not m["package_id"].startswith("path+"))
    return program, sorted({Path(m["manifest_path"]).parent for m in outside})


def linked(page: Path) -> list[Path]:
    """The files and folders that a Markdown page links to."""
    urls = map(urlsplit, LINK.findall(CODE.sub("", page.read_text("utf-8"))))
    return [(page.parent / unquote(u.path)).resolve() for u in urls if u.path and not u.scheme]


def add_linked(folder: Path) -> None:
    """Copy in whatever the folder's pages link to, and what that links to in turn."""
    pages = {ROOT / page.relative_to(folder) for page in folder.rglob("*.md")}
    done: set[Path] = set()
    while pages:
        page = pages.pop()
        done.add(page)
        for target in linked(page):
            if not (target.exists() and target.is_relative_to(ROOT)):
                raise FileNotFoundError(f"{page} links to {target}, which is not in the project")
            for file in filter(Path.is_file, [target, *target.rglob("*")]):
                copy = folder / file.relative_to(ROOT)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)
                if file.suffix == ".md" and file not in done:
                    pages.add(file)


def stage(folder: Path, program: Path, crates: list[Path]) -> None:
    (folder / "completions").mkdir(parents=True)
    shutil.copy(program, folder)
    for shell, name in COMPLETIONS.items():
        (folder / "completions" / name).write_text(output(program, "completions", shell), "utf-8")
    for name in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"]:
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "docs", folder / "docs")
    # The data are built into the program. Their credit and licence go with it.
    shutil.copytree(ROOT / "data", folder / "data", ignore=shutil.ignore_patterns("*.npz"))
    add_linked(folder)
    (folder / "THIRD-PARTY.txt").write_text(notices(crates), "utf-8")


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return entry


def package(out: Path, profile: str) -> Path:
    program, crates = build(profile)
    version = output(program, "--version").split()[1]
    host = output("rustc", "--print", "host-tuple").strip()
    name = f"nncandelinc-{version}-{host}"
    out.mkdir(parents=True, exist_ok=True)
    archive = out / f"{name}.tar.gz"
    with tempfile.TemporaryDirectory(dir=out) as scratch:
        folder, partial = Path(scratch, name), Path(scratch, archive.name)
        stage(folder, program, crates)
        with tarfile.open(partial, "w:gz", compresslevel=6) as tar:
            tar.add(folder, name, filter=anonymous)
        partial.replace(archive)
    digest = hashlib.sha256(archive.read_bytes()).hexdigest()
    Path(f"{archive}.sha256").write_text(f"{digest}  {archive.name}\n", "utf-8")
    return archive


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "target" / "dist", metavar="DIR")
    parser.add_argument("--profile", default="release", help="Cargo's profile (default: release)")
    args = parser.parse_args()
    try:
        print(package(args.out, args.profile))
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"package.py: {error}")


if __name__ == "__main__":
    main()
