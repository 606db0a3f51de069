#!/bin/sh
# Shows each planted bug caught by the explorer. Usage: mutants.sh BUILD_DIR [NAME]...
set -eu
if [ $# -lt 1 ] || [ ! -f "$1/tests/explore/recipe.txt" ]; then
    echo "usage: $0 BUILD_DIR [NAME]..." >&2
    echo "BUILD_DIR must be configured with the tests, and without a sanitizer." >&2
    exit 2
fi
cmake --build "$1" --target rcv-explore --parallel 2 >/dev/null
exec python3 "$(dirname "$0")/mutants.py" "$@"
