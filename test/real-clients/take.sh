#!/bin/sh
# Runs take.ts with no network but loopback, under an invented host name.
here=$(dirname "$0")
export LANG=C.UTF-8 LC_ALL=C.UTF-8 WRANGLER_SEND_METRICS=false CLOUDFLARE_CF_FETCH_ENABLED=false
exec unshare --net --uts sh -c 'ip link set lo up && hostname localhost && exec nice "$@"' sh \
  "$here/../../node_modules/.bin/node" "$here/take.ts" "$@"
