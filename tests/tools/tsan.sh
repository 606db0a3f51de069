#!/bin/sh
# Usage: tsan.sh clean|race COMPILER FLAGS...
# Builds one of the two programs with ThreadSanitizer. FLAGS find the uninstrumented library.
set -eu
program=$1 compiler=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

echo 'int main(void) { return 0; }' >"$scratch/empty.c"
if ! "$compiler" -fsanitize=thread "$scratch/empty.c" -o "$scratch/empty" || ! "$scratch/empty"; then
    echo "skipped: $compiler has no ThreadSanitizer that runs here"
    exit 77
fi

"$compiler" -g -O1 -fsanitize=thread -pthread "$(dirname "$0")/tsan_$program.c" "$@" \
    -o "$scratch/program"
status=0
TSAN_OPTIONS=exitcode=66 "$scratch/program" 2>"$scratch/report" || status=$?
cat "$scratch/report"

if [ "$program" = clean ]; then
    test "$status" -eq 0
    test ! -s "$scratch/report"
else
    test "$status" -eq 66
    grep -q 'ThreadSanitizer: data race' "$scratch/report"
    grep -q racy_action "$scratch/report"
fi
