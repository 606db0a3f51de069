#!/bin/sh
# Usage: macros.sh gcc|clang INCLUDE_DIRS...
# Compiles every public header after the macros of foreign_macros.h.
set -eu
compiler=$1
shift
if ! command -v "$compiler"; then
    echo "skipped: $compiler is not installed"
    exit 77
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/rcv"
for dir; do
    cp "$dir"/rcv/* "$scratch/rcv"
done
cp "$(dirname "$0")/foreign_macros.h" "$scratch"
cd "$scratch"

# The system's headers come first, so that only ours are on trial.
compile() {
    language=$1 standard=$2
    shift 2
    {
        sed -n '/^#include <rcv\//d; /^#include </p' "$@"
        echo '#include "foreign_macros.h"'
        printf '#include <%s>\n' "$@"
    } | "$compiler" -x "$language" -std="$standard" -D_GNU_SOURCE -I. -fsyntax-only -Wall -Wextra \
        -Werror ${analysis:+"$analysis"} -
}

[ "$compiler" = gcc ] || analysis=-Wthread-safety
compile c gnu11 rcv/*.h
compile c++ gnu++20 rcv/*.h rcv/*.hpp
