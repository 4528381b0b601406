#!/usr/bin/env bash
# The paper's committed results are what the program computes today, and the README's commands run.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r results "$work/results"
# The other specs have ill-posed joint fits, which another processor's rounding may move.
"$NNCANDELINC" run experiments/{multiranks,random-tensors,fluorescence,copolymer,random-tensors-joint}.toml \
    --out "$work/results" >"$work/log" || { cat "$work/log"; exit 1; }
"$NNCANDELINC" ranks data/amino.npz | tail -n 1 | grep -- '--rank 3 --out'
"$NNCANDELINC" fit data/amino.npz --rank 3 --intervals --out "$work/amino" >/dev/null
test -s "$work/amino/report.html"
