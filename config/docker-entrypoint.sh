#!/bin/sh
# With no arguments, runs /data/gateway.toml, writing a sample first if there is none.
set -eu
if [ "$#" -eq 0 ]; then
    [ -e /data/gateway.toml ] || gateway init /data --host 0.0.0.0
    set -- run --config /data/gateway.toml
fi
exec gateway "$@"
