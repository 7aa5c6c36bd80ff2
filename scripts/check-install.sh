#!/bin/bash
# Checks that `cargo install` works from a git URL and from the packaged crate, and that
# each installed binary runs `demo` away from the checkout. The git URL serves the last commit.
set -euo pipefail

repo=$(realpath "$(dirname "$0")/..")
target_dir=$(realpath -m "${CARGO_TARGET_DIR:-$repo/target}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

check() {
    local name=$1
    shift
    # An unoptimised build is quick, and shares the dependencies that the tests have compiled.
    cargo install --quiet --locked --debug --target-dir "$target_dir" --root "$work/$name" \
        --config "$repo/.cargo/config.toml" --config profile.dev.package.m3ba-gateway.opt-level=0 "$@"
    rm -rf "$work/source"
    TMPDIR=$work timeout 300 "$name/bin/m3ba-gateway" demo >"$name.log"
    grep -qi 'alert' "$name.log"
    echo "installed from $name, and demo ran"
}

check git --git "file://$repo" m3ba-gateway

cargo package --quiet --manifest-path "$repo/Cargo.toml" --locked --no-verify --allow-dirty --target-dir "$work/target"
mkdir source
tar --extract --file target/package/*.crate --directory source --strip-components 1
check crate --path source
