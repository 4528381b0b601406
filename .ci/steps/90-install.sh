#!/usr/bin/env bash
# The archive and `cargo install` each give a program that runs outside the checkout.
# They share one target folder, so the program is built once, from the files that git sees.
set -euo pipefail

profile=${INSTALL_PROFILE:-release}
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
repository=$target/install-source work=$(mktemp -d)
trap 'rm -rf "$repository" "$work"' EXIT

# A repository of the files as they stand. With fixed dates, equal files give an equal commit.
rm -rf "$repository" && mkdir "$repository"
git ls-files -z --cached --others --exclude-standard |
    tar --null --files-from=- --ignore-failed-read -c | tar -x --touch -C "$repository"
(
    cd "$repository"
    export GIT_{AUTHOR,COMMITTER}_DATE='2000-01-01T00:00:00Z'
    git init --quiet && git add --all
    git -c user.name=ci -c user.email=ci@localhost commit --quiet --no-gpg-sign -m Snapshot
)

# This comes first: `cargo install` takes a git source as unchanged, and reuses whatever is built.
archive=$(CARGO_TARGET_DIR=$target "$PYTHON" "$repository/scripts/package.py" \
    --profile "$profile" --out "$work/dist")
(cd "$work/dist" && sha256sum --check --quiet ./*.sha256)
mkdir "$work/archive"
tar -xzf "$archive" -C "$work/archive" --strip-components=1
for file in README.md LICENSE-{MIT,APACHE} data/LICENSE-GenTen.txt completions/_nncandelinc; do
    test -s "$work/archive/$file"
done
grep -q 'Bitstream Vera' "$work/archive/THIRD-PARTY.txt" # the embedded font's licence
# Every link of every page leads to something in the archive.
grep -roE --include='*.md' '\]\([^)#: ]+[)#]' "$work/archive" | while IFS=: read -r page link; do
    link=${link:2:-1}
    test -e "$(dirname "$page")/$link" || { echo "$page links to $link" >&2 && exit 1; }
done
bash -n "$work/archive/completions/nncandelinc.bash"

cargo install --locked --git "file://$repository" runner \
    --profile "$profile" --target-dir "$target" --root "$work/cargo"

mkdir "$work/empty" && cd "$work/empty"
for program in "$work/archive/nncandelinc" "$work/cargo/bin/nncandelinc"; do
    rm -rf results
    "$program" run multiranks >/dev/null
    "$program" run fluorescence --trials 2 >/dev/null
    test -s results/fluorescence/report.html
    "$PYTHON" - <<'END'
from pathlib import Path

import polars as pl

trials = pl.read_parquet("results/multiranks/trials.parquet")
paper = trials.filter(pl.col("algorithm").is_in(["ntd-ncpd", "ncpd-nmf"]))
assert paper["status"].to_list() == ["ok"] * 8000
assert list(Path("results/multiranks").glob("*.png"))
END
done
