#!/usr/bin/env bash
# The TensorLy adapter still gives the stored rows of its first trial.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r results/tensorly "$work"
PATH="$(dirname "$(command -v "$PYTHON")"):$PATH" "$NNCANDELINC" run experiments/outside/tensorly.toml \
    --allow-commands --trials 1 --out "$work" | grep '^tensorly: reproduced'
