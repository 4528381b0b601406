#!/usr/bin/env bash
# The posterior mean and the intervals meet the targets in docs/guide/uncertainty.md, on fewer trials.
set -euo pipefail

cargo build --workspace --locked --example uncertainty
check="$(dirname "$NNCANDELINC")/examples/uncertainty"
"$check" estimates 6 main
"$check" intervals 5 main
"$check" joint-intervals 6 main
