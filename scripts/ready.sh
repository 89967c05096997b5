#!/bin/sh
# Installs and builds whatever is missing or stale. In shell, because it runs before anything is installed.
# It writes to stderr only, so that stdout stays free for --json.
set -eu
cd "$(dirname "$0")/.."

# The flags undo what an outer `npm install --global` or `npm pack --dry-run` passes down.
if [ ! -x node_modules/.bin/tsx ] || [ package-lock.json -nt node_modules/.package-lock.json ]; then
  npm ci --include=dev --ignore-scripts --global=false --dry-run=false --prefix . >&2
fi

built=dist/cli/main.js
if [ ! -x "$built" ] || [ -n "$(find harness package-lock.json -newer "$built" -type f ! -name '*.test.ts')" ]; then
  node_modules/.bin/tsx scripts/build.ts >&2
fi
