#!/bin/sh
# Usage: tsan.sh clean|signals|race|order COMPILER FLAGS...
# Builds one of the programs with ThreadSanitizer. FLAGS find the uninstrumented library.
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

"$compiler" -g -O1 -fsanitize=thread -pthread -D_GNU_SOURCE \
    "$(dirname "$0")/tsan_$program.c" "$@" -o "$scratch/program"

# expect FINDING [ARGUMENT]: an empty FINDING means a clean run.
expect() {
    finding=$1 status=0
    shift
    TSAN_OPTIONS='exitcode=66 atexit_sleep_ms=0' "$scratch/program" "$@" 2>"$scratch/report" ||
        status=$?
    cat "$scratch/report"
    if [ -z "$finding" ]; then
        test "$status" -eq 0
        test ! -s "$scratch/report"
    else
        test "$status" -eq 66
        grep -q "ThreadSanitizer: $finding" "$scratch/report"
    fi
}

case $program in
race)
    expect 'data race'
    grep -q racy_action "$scratch/report"
    ;;
order)
    names=$("$scratch/program")
    test -n "$names"
    for name in $names; do
        echo "$name"
        case $name in
        bad_*) expect lock-order-inversion "$name" ;;
        *) expect '' "$name" ;;
        esac
    done
    ;;
*) expect '' ;;
esac
