#!/usr/bin/env bash
# The joint solver and rank estimation meet the targets in docs/reference/solver.md, on fewer trials.
set -euo pipefail

cargo build --workspace --locked --example targets
"$(dirname "$NNCANDELINC")/examples/targets" --trials 200 --fia "$SAMPLES/fia/fia.mat"
