"""Check that every link in the Markdown files leads somewhere, and that their commands' flags exist.

scripts/check_fit.py runs the guides' commands.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "docs/**/*.md", "results/**/*.md", "data/*.md", "crates/*/README.md"]
CODE = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)


def prose(page: Path) -> str:
    return CODE.sub("", page.read_text())


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> Iterator[str]:
    for link in re.findall(r"\]\((?!\w+://)([^)\s]*)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not link or not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"the link {link} leads nowhere"


@cache
def usage(binary: Path, command: str) -> str:
    """The help of a command. A first word that is no command is a spec for `run`."""
    line = [str(binary), "help", command]
    ended = subprocess.run(line, check=False, capture_output=True, text=True)
    return usage(binary, "run") if ended.returncode and command != "run" else ended.stdout


def unknown_flags(page: Path, binary: Path) -> Iterator[str]:
    text = page.read_text().replace("\\\n", " ")
    starts = r"^(?:nncandelinc|cargo run -p runner --) (\S+)([^#|\n]*)"
    for command, rest in re.findall(starts, text, re.MULTILINE):
        for flag in re.findall(r" (--\w[\w-]*)", rest.partition(" -- ")[0]):
            if not re.search(rf"{flag}(?![\w-])", usage(binary, command)):
                yield f"`{command}` has no flag {flag}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the nncandelinc that the docs describe")
    binary = parser.parse_args().binary
    pages = [page for pattern in PAGES for page in ROOT.glob(pattern)]
    faults = [
        f"{page.relative_to(ROOT)}: {fault}"
        for page in pages
        for fault in [*broken_links(page), *unknown_flags(page, binary)]
    ]
    print("\n".join(faults) or f"the links and flags of {len(pages)} pages are sound")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
