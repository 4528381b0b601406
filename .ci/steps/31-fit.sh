#!/usr/bin/env bash
# The examples of docs/fit.md run as printed, and large tensors fit in bounded memory.
set -euo pipefail

"$PYTHON" scripts/check_fit.py "$NNCANDELINC"
