#!/bin/sh
# Usage: gdb_dump.sh DEADLOCK_PROGRAM
# Calls rcv_dump from gdb, and looks in the dumps for each line that the program said to expect.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

debug() {
    gdb -batch -nx -iex 'set debuginfod enabled off' "$@"
}

if ! debug -return-child-result -ex run true; then
    echo "skipped: gdb is not installed, or may not trace a program here"
    exit 77
fi

debug -ex "run >'$scratch/expected' 2>'$scratch/dumps'" -ex 'info threads' \
    -ex 'call (int)rcv_dump(&accounts, 2)' -ex 'call (int)rcv_dump(&journal, 2)' -ex kill \
    "$1" >"$scratch/gdb" 2>&1
cat "$scratch/gdb" "$scratch/expected" "$scratch/dumps"

test "$(grep -c '^\$[12] = 0$' "$scratch/gdb")" -eq 2
grep -qF "$(sed -n 's/^debugger: //p' "$scratch/expected")" "$scratch/gdb"
sed -n 's/^expect: //p' "$scratch/expected" >"$scratch/lines"
test -s "$scratch/lines"
while read -r line; do
    grep -qF "$line" "$scratch/dumps"
done <"$scratch/lines"
