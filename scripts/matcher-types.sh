#!/usr/bin/env bash
# Compiles a use of the matchers under a major version of vitest, without skipLibCheck. It needs a built checkout.
#   scripts/matcher-types.sh [MAJOR]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

npm install --prefix . --no-audit --no-fund --silent --ignore-scripts "vitest@${1:-5}" @types/node@22
# A copy, so that its own import of vitest finds this one.
mkdir node_modules/wmbmc
cp -r "$root/package.json" "$root/dist" node_modules/wmbmc
cat >use.mts <<'SOURCE'
import { expect } from "vitest";
import "wmbmc/vitest";
await expect("arc.ts").toBeProved({ bound: 2 });
await expect("arc.ts").not.toViolate("race");
// @ts-expect-error
await expect("arc.ts").toViolate("no such kind");
SOURCE
"$root/node_modules/.bin/tsc" --noEmit --strict --module nodenext --target esnext --types node use.mts
echo "The matchers' types compile under vitest ${1:-5}."
