#!/bin/sh
# measure.sh BUILD_DIR [--runs N] [--megabytes N]: what the preload alone costs, as a table.
exec python3 -B "$(dirname "$0")/measure.py" "$@"
