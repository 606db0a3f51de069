#!/bin/sh
# Runs the benchmark and draws its report. docs/internals/benchmark-method.md lists what it writes.
set -eu

fail() {
    echo "report.sh: $1" >&2
    exit "${2:-1}"
}

usage='usage: report.sh BUILD_DIR OUT_DIR [RCV_BENCH_OPTION]...   measure, then draw
       report.sh --render OUT_DIR                          draw again from the CSV files there'

case ${1:-} in
-h | --help)
    echo "$usage"
    exit 0
    ;;
esac
[ $# -ge 2 ] || fail "two folders are needed
$usage" 2
build=$1
out=$2
shift 2

# Checked first, so that minutes of measuring do not end in this error.
command -v gnuplot >/dev/null || fail "gnuplot is missing (package gnuplot-nox)"
command -v python3 >/dev/null || fail "python3 is missing (package python3)"
scripts=$(dirname "$0")/report

if [ "$build" = --render ]; then
    [ $# -eq 0 ] || fail "--render takes one folder" 2
else
    bench=$build/bench/rcv-bench
    [ -x "$bench" ] || fail "$bench is missing: build the target rcv-bench first"
    mkdir -p "$out"
    machine=$(python3 -B "$scripts/machine.py" "$build" "$@")
    "$bench" --out "$out" "$@"
    echo "$machine" >"$out/machine.txt"
fi
exec python3 -B "$scripts/render.py" "$out"
