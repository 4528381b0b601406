#!/usr/bin/env bash
# pandas, pyarrow and polars read the stored tables, and NumPy gets the stored errors from them.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp data/amino.npz "$scratch"
cat >"$scratch/tables.toml" <<'SPEC'
trials = 5

[tensor]
source = "file"
path = "amino.npz"
modes = [3, 1, 2]

[fit]
rank = 3
multiranks = [[3, 2, "free"]]
algorithms = ["joint", "ntd-ncpd", "ncpd-nmf"]
protocol = ["paper", "hals"]
iterations = 30
history = 2
SPEC
"$NNCANDELINC" "$scratch/tables.toml" --out "$scratch" >/dev/null
"$PYTHON" scripts/check_tables.py "$scratch/tables"
