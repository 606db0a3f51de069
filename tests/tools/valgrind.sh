#!/bin/sh
# Usage: valgrind.sh helgrind|drd CLEAN_PROGRAM RACY_PROGRAM
set -eu
tool=$1 clean=$2 racy=$3
if ! command -v valgrind >/dev/null; then
    echo "skipped: there is no valgrind"
    exit 77
fi

# The programs poll, so every thread must get its turn.
set -- valgrind --quiet --tool="$tool" --fair-sched=yes --error-exitcode=66
"$@" "$clean"

status=0
report=$("$@" "$racy" 2>&1) || status=$?
echo "$report"
test "$status" -eq 66
echo "$report" | grep -q 'at 0x[0-9A-F]*: racy_action'
