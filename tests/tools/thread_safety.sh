#!/bin/sh
# Usage: thread_safety.sh INCLUDE_FLAGS...
set -eu
if ! command -v clang; then
    echo "skipped: clang is not installed"
    exit 77
fi
for language in c c++; do
    clang -x "$language" -fsyntax-only -Wthread-safety -Xclang -verify "$@" \
        "$(dirname "$0")/thread_safety.c"
done
