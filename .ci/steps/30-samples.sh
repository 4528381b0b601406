#!/usr/bin/env bash
# Other people's files read to their known values, and give the known fits.
set -euo pipefail

if [ ! -d "$SAMPLES" ]; then
    echo "skipped: there is no folder of samples at $SAMPLES"
    exit 0
fi
cargo test --workspace --test read samples -- --ignored
"$PYTHON" scripts/check_fit.py "$NNCANDELINC" --samples "$SAMPLES"
"$PYTHON" scripts/follow_advice.py "$NNCANDELINC" --quick
