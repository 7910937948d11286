#!/usr/bin/env bash
# A Rust user's first steps, in a new crate: init, prove, plant a bug, read the report, fix --write, cargo test.
# Usage: scripts/rust-flow.sh PATH-OF-WMBMC
set -euo pipefail
wmbmc=$(realpath "${1:?Name the wmbmc executable.}")

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cargo init --quiet --lib --vcs none --name first

"$wmbmc" init
"$wmbmc" prove
test ! -e target
cp tests/wmbmc.rs sound.txt

sed -i 's/Ordering::Release/Ordering::Relaxed/' tests/wmbmc.rs
status=0
"$wmbmc" prove >report.txt || status=$?
cat report.txt
test "$status" = 1
grep -q 'error\[race\]' report.txt
grep -q 'Ordering::Release' report.txt

"$wmbmc" fix Cargo.toml --write
cmp tests/wmbmc.rs sound.txt
"$wmbmc" prove
cargo test --quiet
