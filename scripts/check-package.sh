#!/usr/bin/env bash
# Installs Bulkhead outside the checkout and uses it as a newcomer would.
# With no argument it installs what `npm pack` makes; else the given source, such as git+file:///path/to/checkout.
set -euo pipefail
cd "$(dirname "$0")/.."

tsc=$PWD/node_modules/typescript/bin/tsc
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
if [ $# -eq 0 ]; then
  npm pack --silent --pack-destination "$scratch" >/dev/null
  set -- "$scratch"/*.tgz
fi

mkdir "$scratch/home"
cd "$scratch/home"
unset BULKHEAD_HOME
npm init --yes >/dev/null
npm install "$1"

# --no: never fetch another package of that name.
npx --no bulkhead init
npx --no bulkhead new hello
npx --no bulkhead check
npm test -- --test-reporter=dot
node "$tsc"
node -e 'require(require("./settings.example.json").$schema)'
test -s node_modules/bulkhead-bot/dist/tinode-plugin.proto

answers=$(printf '!echo hi\n!hello\n' | npm start --silent)
if [ "$answers" != $'Bulkhead: hi\nBulkhead: Hello, You!' ]; then
  printf 'The installed sandbox answered:\n%s\n' "$answers" >&2
  exit 1
fi
echo 'The installed package works.'
