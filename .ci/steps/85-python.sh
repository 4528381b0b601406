#!/usr/bin/env bash
# The Python package installs in three ways outside the checkout, and its wheel passes the tests.
set -euo pipefail

root=$PWD
export CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

bindings=(--locked --package nncandelinc-python --features bindings)
cargo clippy --no-deps "${bindings[@]}" -- -D warnings
if cargo tree "${bindings[@]}" --prefix none | grep '^polars'; then
    echo "the Python package must not build polars" >&2
    exit 1
fi
"$PYTHON" scripts/licences.py --check

# Installs $2 into the new environment $1, and fits a tensor with it.
try() {
    echo "pip install $2"
    "$PYTHON" -m venv "$work/$1"
    "$work/$1/bin/pip" install --quiet "$2"
    "$work/$1/bin/python" -I - <<'END'
from importlib.metadata import distributions, files

import nncandelinc as nc

names = {package.name for package in distributions()} - {"pip", "setuptools"}
assert names == {"nncandelinc", "numpy"}, names
shipped = {file.name for file in files("nncandelinc")}
licences = {"LICENSE-MIT", "LICENSE-APACHE", "LICENSE-THIRD-PARTY"}
assert {"py.typed", "_native.pyi", *licences} <= shipped, shipped
x, truth = nc.random_tensor((20, 15, 10), 3, (2, 3, 3))
assert nc.congruence(truth, nc.fit(x, 3, multirank=(2, 3, 3))) > 0.999
END
}

# A repository of the files as they stand.
mkdir "$work/source"
git ls-files -z --cached --others --exclude-standard |
    tar --null --files-from=- --ignore-failed-read -c | tar -x -C "$work/source"
cd "$work/source"
git init --quiet && git add --all
git -c user.name=ci -c user.email=ci@localhost commit --quiet --no-gpg-sign -m Snapshot
"$PYTHON" -m maturin sdist --manifest-path crates/python/Cargo.toml --out "$work/dist"
cd "$work"
tar -xzOf dist/*.tar.gz --wildcards --no-wildcards-match-slash '*/LICENSE-THIRD-PARTY' |
    cmp - "$root/crates/python/LICENSE-THIRD-PARTY"

# The three share a target folder. pip's clone has new dates, so it is compiled in full. The
# others have the same files with older dates, and cargo reuses a crate if all its files are there.
try git "git+file://$work/source#subdirectory=crates/python"
try sdist dist/*.tar.gz
"$PYTHON" -m pip wheel --quiet --no-deps --wheel-dir dist source/crates/python
try wheel dist/*-cp310-abi3-*.whl

"$PYTHON" -m pip install --quiet --no-deps --target site dist/*.whl
export PYTHONPATH=$work/site
"$PYTHON" -m mypy.stubtest nncandelinc._native --mypy-config-file "$root/mypy.ini"
"$PYTHON" -m pytest --quiet -p no:cacheprovider "$root/crates/python/tests"

# The statistical targets, which are measured through the package.
"$PYTHON" "$root/scripts/measure_noise.py" --quick
"$PYTHON" "$root/scripts/measure_profiles.py" --quick
"$PYTHON" "$root/scripts/measure_intervals.py" --quick
