#!/bin/sh
# Usage: exports.sh OBJDUMP DLL SYMBOLS
# The DLL exports the names in the file SYMBOLS and no others, and needs no runtime of gcc's.
set -eu
tables=$("$1" -p "$2" | tr -d '\r')
echo "$tables" | sed -n '/^\[Ordinal\/Name Pointer\] Table/,/^$/p' |
    sed -n 's/^[[:space:]].* \([A-Za-z_0-9]*\)$/\1/p' | grep -vx Name | LC_ALL=C sort | diff "$3" -
if echo "$tables" | grep 'DLL Name: lib' | grep -v libwinpthread; then
    exit 1
fi
