#!/bin/sh
# Usage: memcheck.sh PROGRAM
set -eu
if ! command -v valgrind >/dev/null; then
    echo "skipped: there is no valgrind"
    exit 77
fi
valgrind --quiet --fair-sched=yes --leak-check=full --error-exitcode=66 "$1"
