#!/usr/bin/env bash
# data/amino.npz is what its source gives, and data/README.md has its checksum.
set -euo pipefail

made=$("$PYTHON" scripts/import_amino.py --check)
grep -q "${made%% *}" data/README.md
