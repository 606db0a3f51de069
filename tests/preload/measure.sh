#!/bin/sh
# measure.sh BUILD_DIR [OPTION]...: the preload's gain beside rcv-profile's advice, as a table.
# `./run measure` installs the programs and builds first.
exec python3 -B "$(dirname "$0")/measure.py" "$@"
