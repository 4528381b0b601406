#!/usr/bin/env bash
# The library crates compile from their packages alone, and bring no table or plotting library.
set -euo pipefail

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Cargo's own verification generates the solver's code twice. Checking the unpacked
# packages finds the same faults in a fraction of the time.
cargo package --quiet --locked --allow-dirty --no-verify --target-dir "$work" \
    --package nncandelinc --package nncandelinc-synth
for crate in nncandelinc nncandelinc-synth; do
    mkdir "$work/$crate"
    tar -xzf "$work/package/$crate"-[0-9]*.crate -C "$work/$crate" --strip-components=1
    for file in README.md LICENSE-MIT LICENSE-APACHE; do
        test -s "$work/$crate/$file"
    done
    if grep -E '^name = "(polars|plotters)' "$work/$crate/Cargo.lock"; then
        echo "$crate must not depend on the crates above" >&2
        exit 1
    fi
done
cargo check --quiet --manifest-path "$work/nncandelinc-synth/Cargo.toml" \
    --config "patch.crates-io.nncandelinc.path='$work/nncandelinc'" --target-dir "$target/packages"
