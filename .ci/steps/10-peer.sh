#!/usr/bin/env bash
# The three decompositions agree with TensorLy and scikit-learn from the same starts.
set -euo pipefail
"$PYTHON" scripts/agreement.py
