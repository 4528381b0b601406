#!/usr/bin/env bash
# The docs' links work and their examples run as printed, large tensors fit in bounded memory,
# and each warning tells bad models from good.
set -euo pipefail

"$PYTHON" scripts/check_docs.py "$NNCANDELINC"
"$PYTHON" scripts/check_fit.py "$NNCANDELINC"
"$PYTHON" scripts/measure_warnings.py "$NNCANDELINC"
