#!/bin/sh
# check.sh NAME RCV_BENCH [FAULTY_LIBRARY]: one test of the benchmark.
set -eu
check=$1
bench=$2
faulty=${3:-}
report=$(dirname "$0")/../report.sh
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
out=$work/out

fail() {
    echo "FAILED: $1"
    cat "$out"
    exit 1
}

# expect STATUS TEXT COMMAND...
expect() {
    wanted=$1
    text=$2
    shift 2
    status=0
    "$@" >"$out" 2>&1 || status=$?
    [ "$status" -eq "$wanted" ] || fail "$* gave status $status"
    printed "$text"
}

printed() {
    grep -Eq -e "$1" "$out" || fail "no line matches $1"
}

briefly() {
    "$bench" --runs 1 --duration 1 "$@"
}

# ran CASE IMPL...: each has a line in the CSV, unless it was said to be absent.
ran() {
    case=$1
    shift
    for impl; do
        printed "^$case,$impl,1,|skipping $impl:"
    done
}

check_workloads() {
    expect 0 '^workload,' briefly --threads 3 --capacity 2 --lines 2 --format csv \
        --workload slots,keyed,threshold,queue,actions,sleepers
    set -- broadcast pthread dce-cond dce rcv
    ran slots,3,,,normal "$@" mockup nsync abseil dce-manual rcv-manual
    ran keyed,3,,,normal "$@" nsync-cv abseil-cv
    ran threshold,3,,,normal "$@" nsync-cv abseil-cv
    ran queue,3,2,,normal "$@" mockup nsync nsync-cv abseil abseil-cv tbb moodycamel crossbeam
    ran actions,3,,2,normal "$@" nsync abseil post served
    ran sleepers,3,,,normal "$@" mockup nsync abseil
    ! grep -q "$(printf '\033')" "$out" || fail "progress went to a file"
}

check_local_work() {
    expect 0 '^workload,' briefly --threads 3 --local-work 40,800 --format csv
    set -- pthread nsync abseil dce rcv post
    ran actions,3,,32,normal "$@" served
    ran heap,3,,,normal "$@" served
    ran actors,3,,,normal "$@"
    awk -F, 'NF > 1 && $1 != "workload" {
            if ($42 in rounds && rounds[$42] != $43) unequal = 1
            rounds[$42] = $43
        }
        END { exit unequal || !(rounds[40] >= 1 && rounds[800] >= rounds[40]) }' "$out" ||
        fail "an amount of local work has no one loop count"
    expect 0 '^actions,1,,1,normal,post,.*,,8,' briefly --lines 1 --threads 1 --format csv
    expect 0 '^heap, 2 threads, 80 ns$' briefly --workload heap --threads 2 --impl post
}

# A run of a millisecond may have no figure, so these look only at which verdicts there are.
judged() {
    expect 0 '^target,' briefly --format csv "$@"
}

check_groups() {
    judged --group waiters,shapes,release --threads 16,32,200
    printed '^beats a condvar each,slots,200,,,normal,rcv,ops_per_s,pthread,[^,]*,>=,1.2,'
    printed '^near a pthread pool,pool,16,,,normal,dce,ops_per_s,pthread,[^,]*,>=,0.9,.*,5000,'
    printed "^glibc's CPU,release,32,,,normal,rcv,cpu_ns_per_op,[^,]*,[^,]*,<=,1,"
    [ "$(grep -c ,normal, "$out")" -eq 4 ] || fail "the options did not narrow the targets"
    judged --group ordered --threads 8 --local-work 2000 --stall-every 16
    printed '^matches delegation by hand,ordered,8,,,normal,rcv,ops_per_s,hand.*,ordered,,,,16$'
    [ "$(grep -c ,normal, "$out")" -eq 1 ] || fail "the stalls did not narrow the targets"
    judged --group locks,queue --workload heap,echo --threads 1,2
    printed '^submits lead,heap,2,.*,submit,'
    printed '^near the best peer,echo,1,.*,channels,'
    expect 0 '^task, 8 workers, busy$' briefly --group hostile --workload task --impl dce
    printed '^  pthread '
    expect 2 'no target matches' "$bench" --group release --workload jobs
}

check_ordered() {
    expect 0 '^workload,' briefly --workload ordered --threads 1,3 --local-work 40 --format csv
    for threads in 1 3; do
        ran "ordered,$threads,,,normal" broadcast pthread mockup nsync nsync-cv abseil abseil-cv \
            hand hand-yield dce-cond dce rcv preload
    done
    printed '^ordered,3,,,normal,rcv,.*,40,[0-9]+,,,,16,$'
    # Each item sleeps for 100 us, so 10,000 a second is the limit on any machine.
    expect 0 '^ordered,1,.*,1,$' briefly --stall-every 1 --threads 1 --impl rcv --duration 20 \
        --local-work 40 --format csv
    awk -F, '$1 == "ordered" && $9 > 20000 { exit 1 }' "$out" || fail "the items did not stall"
}

check_stream() {
    expect 0 '^workload,' briefly --workload stream --threads 2 --local-work 5000 --format csv
    ran stream,2,,,normal broadcast pthread mockup nsync nsync-cv abseil abseil-cv tbb moodycamel \
        crossbeam dce-cond dce rcv preload
    # The sender spins all the time, so its CPU time would show as a whole core.
    expect 0 '^stream,1,' briefly --workload stream --local-work 1000000 --impl pthread \
        --duration 60 --format csv
    awk -F, '$1 == "stream" { exit !($9 < 2000 && $48 > 0 && $14 < 500000 && $16 != "") }' "$out" ||
        fail "the pace, the receiver's CPU time or the latency is wrong"
}

check_readers() {
    expect 0 '^workload,' briefly --workload reads --threads 3 --lines 2 --format csv
    ran reads,3,,2,normal pthread nsync abseil dce rcv
    expect 0 '^target,' briefly --group readers --workload reads --threads 2 --lines 1 --format csv
    for percent in 90 99; do
        printed "^reads keep up,reads,2,,1,normal,rcv,ops_per_s,.*,>=,0.9,.*,readers,,,$percent,$"
    done
}

check_shapes() {
    expect 0 '^workload,' briefly --threads 3 --local-work 2000 --condition normal,pinned \
        --workload forkjoin,task,reply,jobs,pool,release,close,token --format csv
    for shape in forkjoin task reply jobs pool release close token; do
        ran "$shape,3,,,normal" pthread dce-cond dce rcv preload
        ran "$shape,3,,,pinned" pthread dce-cond dce rcv preload
    done
    awk -F, 'NF > 1 && $1 != "workload" && $14 != "" &&
        ($1 ~ /release|close|token/) != ($44 != "") { exit 1 }' "$out" ||
        fail "the signaler's CPU time is not where waiters are released"
}

# The loader's own log shows which runs had the library.
check_preload() {
    set -- env LD_DEBUG=libs "$bench" --runs 1 --duration 1 --workload reply --impl
    expect 0 'calling init: .*librcv-preload.so' "$@" preload
    expect 0 '^  pthread ' "$@" pthread
    ! grep -q librcv-preload "$out" || fail "glibc's run had the preload"
    : >"$work/librcv-preload.so"
    expect 1 'was not preloaded' env LD_LIBRARY_PATH="$work" "$@" preload
}

# Whatever the probes find, the verdicts must be for the distances at which both had two runs.
check_distances() {
    briefly --runs 4 --group shapes --out "$work" >"$out"
    awk -F, '$1 == "pool" { near += $38 >= 2; far += $39 >= 2 }
        $1 == "near a pthread pool" { got = got "[" $17 "]" }
        END {
            wanted = (near == 2 ? "[near]" : "") (far == 2 ? "[far]" : "")
            exit got != (wanted == "" ? "[]" : wanted)
        }' "$work/results.csv" "$work/targets.csv" || fail "the verdicts are for other distances"
}

check_queues() {
    expect 0 '^workload,' briefly --workload queue,fanout,echo --threads 2 --capacity 3 \
        --item-bytes 256 --local-work 40 --format csv
    for workload in queue fanout echo; do
        ran "$workload,2,3,,normal" broadcast pthread mockup nsync nsync-cv abseil abseil-cv tbb \
            moodycamel crossbeam dce-cond dce rcv
    done
    printed '^fanout,2,3,,normal,rcv,.*,40,[1-9][0-9]*,,256,,,$'
    expect 0 '^echo,1,1,,normal,rcv,.*,,,,8,,,$' briefly --workload echo --impl rcv --format csv
}

check_queue_targets() {
    expect 0 '^near the best peer,fanout,8,1024,,normal,rcv,ops_per_s,[^,]*,[^,]*,>=,0.85,' \
        briefly --group channels --workload fanout --duration 10 --format csv
    printed '^leads on average,,,,,,rcv,ops_per_s,best peer in 2 cases,[^,]*,>=,1.3,'
    awk -F, 'BEGIN { product = 1 }
        $1 == "near the best peer" { product *= $10 }
        $1 == "leads on average" { mean = $10 }
        END {
            if (!product || product > 1e9) exit
            error = mean / sqrt(product) - 1
            exit error > 0.002 || error < -0.002
        }' "$out" || fail "the mean is not that of the cases"
}

check_conditions() {
    expect 0 '^workload,' briefly --workload keyed --threads 2 --impl pthread,rcv \
        --condition pinned,busy --format csv
    ran keyed,2,,,pinned pthread rcv
    ran keyed,2,,,busy pthread rcv
}

check_targets() {
    expect 0 '^[01] met, [01] missed, [01] unmeasured' briefly --targets --threads 3
    judged --group leads --impl rcv --runs 2 --duration 5 --out "$work"
    # Each verdict must follow from the throughputs, whatever they are. Two runs that are judged at
    # one distance are all the runs.
    awk -F, '$6 == "pthread" { base = $9 }
        $6 == "rcv" { own["ops_per_s"] = $9; own["ops_per_s_min"] = $10 }
        $9 == "pthread" {
            verdicts++
            if (!base || !own[$8]) next
            error = $10 / (own[$8] / base) - 1
            if (error > 0.002 || error < -0.002 ||
                ($10 != $12 && $13 != ($10 > $12 ? "met" : "missed"))) wrong = 1
        }
        END { exit wrong || verdicts != 2 }' "$work/results.csv" "$work/targets.csv" ||
        fail "the verdicts are not the ratios"
}

# A busy machine may leave the probe without a result, but never with one that contradicts itself.
check_probe() {
    expect 0 '^workload,' briefly --runs 3 --lines 1 --threads 1 --impl pthread \
        --condition normal,pinned --format csv
    printed '^actions,1,,1,pinned,([^,]*,){29},,,,,,(,|$)'
    awk -F, '$5 == "normal" && $35 != "" {
            exit !(0 < $36 && $36 <= $35 && $35 <= $37 && $38 + $39 <= 3 &&
                ($38 > 0) == ($40 != "") && ($39 > 0) == ($41 != "") &&
                ($38 == 0 || $36 <= 120) && ($39 == 0 || $37 >= 120))
        }' "$out" || fail "the probe's columns disagree"
}

check_demo() {
    expect 0 'broadcast +hand-tuned' briefly --demo
    printed '^slots, 79 consumers( +[0-9.]+[kM]?){4}$'
    printed '^ordered, 32 threads, 2000 ns( +[0-9.]+[kM]?){4}$'
    printed '^  with delegation written by hand +[0-9.]+[kM]?$'
}

check_options() {
    expect 0 '^  moodycamel ' "$bench" --help
    expect 0 '^rcv-bench [0-9]+\.[0-9]+\.[0-9]+$' "$bench" --version
    while IFS='|' read -r options message; do
        # shellcheck disable=SC2086 # several words
        expect 2 "$message" "$bench" $options
    done <<'END'
--fast|unknown option '--fast'
-x|unknown option '-x'
slots|unexpected argument 'slots'
--runs|--runs needs a value
--runs 0|--runs takes a whole number from 1 to 99, not '0'
--duration 1.5|--duration takes a whole number
--threads -1|--threads takes a whole number
--threads 4,,8|--threads takes a whole number .* not ''
--capacity 18446744073709551617|--capacity takes a whole number
--workload slots,stack|unknown workload 'stack'
--impl boost|unknown implementation 'boost'
--condition hot|unknown condition 'hot'
--format xml|--format takes table or csv
--workload slots --capacity 4|--capacity is for the queue workload
--workload queue --lines 4|--lines is for the actions workload
--workload slots --local-work 40|--local-work is for the actions, heap and actors
--workload slots --stall-every 4|--stall-every is for the ordered workload
--stall-every -1|--stall-every takes a whole number from 0 to
--local-work 0|--local-work takes a whole number
--workload actors --impl mockup|no chosen implementation runs
--demo --local-work 40|--demo chooses its own
--workload slots --impl tbb|no chosen implementation runs
--targets --threads 7|no target matches
--item-bytes 64|--item-bytes takes 8 or 256
--workload slots --item-bytes 8|--item-bytes is for the queue workload
--group all|unknown group 'all'
--demo --group leads|--demo chooses its own
--demo --targets|only one of
--demo --threads 4|--demo chooses its own
END
    expect 1 'cannot create' "$bench" --out "$work/no/such"
}

check_columns() {
    briefly --workload slots --threads 1 --impl pthread --out "$work" >"$out"
    case=workload,threads,capacity,lines,condition,impl
    expect 0 "^$case,runs,window_ms,ops_per_s,ops_per_s_min,ops_per_s_max,futile_per_op,\
evaluations_per_op,cpu_ns_per_op,switches_per_op,p50_ns,p99_ns,p999_ns,latency_samples,\
jain_index,least_share,most_share,heap_per_waiter,resident_per_waiter,delegated_per_op,\
mean_batch,batches_1,batches_2,batches_4,batches_8,batches_16,batches_32,batches_64,batches_128,\
line_move_ns,line_move_ns_min,line_move_ns_max,near_runs,far_runs,ops_per_s_near,ops_per_s_far,\
work_ns,work_rounds,signaler_cpu_ns_per_op,item_bytes,read_percent,stall_every,\
receiver_cpu_share$" \
        cat "$work/results.csv"
    awk -F, 'NF != 48 { exit 1 }' "$out" || fail "a line has too few or too many fields"
    expect 0 "^target,$case,figure,baseline,value,relation,bound,outcome,line_move_ns,work_ns,\
group,distance,item_bytes,read_percent,stall_every$" \
        cat "$work/targets.csv"
}

check_report() {
    command -v gnuplot >/dev/null && command -v python3 >/dev/null || exit 77
    expect 1 'rcv-bench is missing' "$report" "$work" "$work"
    expect 1 'results.csv' "$report" --render "$work"
    expect 0 'report.html' "$report" "$(dirname "$bench")/.." "$work" \
        --runs 1 --duration 2 --workload slots --threads 1,2 --impl broadcast,rcv
    expect 0 'src="paper.svg"' cat "$work/report.html"
    expect 0 '^\| slots, 2 \|' cat "$work/tables.md"
    expect 0 '^\| slots, 2 \| [a-z]+ \|.*\)' cat "$work/summary.md"
    expect 0 'Futile wake-ups' cat "$work/paper.svg"
    expect 0 'report.html' "$report" "$(dirname "$bench")/.." "$work" \
        --runs 1 --duration 2 --workload heap --threads 2 --local-work 40,160 --impl pthread,post
    expect 0 '^\| heap, 2, 160 ns \|' cat "$work/tables.md"
    printed '^\| heap, 2, 40 ns \| post \|'
    expect 0 'heap, 2' cat "$work/posts.svg"
    expect 0 'report.html' "$report" "$(dirname "$bench")/.." "$work" \
        --runs 1 --duration 10 --workload token --threads 3 --impl pthread,rcv
    expect 0 "signaler's CPU time" cat "$work/tables.md"
    expect 0 'token, 3' cat "$work/shapes.svg"
    expect 0 'report.html' "$report" "$(dirname "$bench")/.." "$work" \
        --runs 1 --duration 10 --group channels --workload echo --item-bytes 256
    expect 0 '^\| leads on average \| geometric mean \|' cat "$work/tables.md"
    printed '^\| echo, 1\+1, capacity 1, 256 B \|'
    expect 0 'report.html' "$report" "$(dirname "$bench")/.." "$work" --runs 1 --duration 10 \
        --workload ordered,pool,stream --threads 2 --local-work 5000 --impl pthread,hand,rcv
    expect 0 '5 µs of work for each item, 1 item in 16 stalls' cat "$work/ordered.svg"
    printed 'delegation by hand'
    expect 0 'share of a core' cat "$work/stream.svg"
    expect 0 'pool, 2, 5 µs' cat "$work/shapes.svg"
    expect 0 '^\| ordered, 2, 5 µs, 1 in 16 stalls \|' cat "$work/summary.md"
    printed '^\| stream, 2, 5 µs \|.*%'
}

check_totals() {
    set -- env LD_PRELOAD="$faulty" "$bench" --runs 1 --duration 20 --threads 2 --impl rcv
    expect 1 'actions left 0 updates' "$@" --lines 1
    expect 1 'not those sent' "$@" --capacity 4
    printed 'queue, 2\+2, capacity 4, rcv: the run failed'
    expect 1 'not those sent' "$@" --workload fanout
    expect 1 'a reply is not its request' "$@" --workload echo
    expect 1 'an item arrived torn' "$@" --item-bytes 256
    expect 1 'were sent and 0 received' "$@" --workload heap
    expect 1 'committed out of order' "$@" --workload ordered --stall-every 2
    set -- env LD_PRELOAD="$faulty" "$bench" --runs 1 --duration 20 --threads 1 --impl post
    expect 1 'actions left [0-9]+ updates' "$@" --lines 1
    expect 1 'were sent and [0-9]+ received' "$@" --workload heap
    expect 1 'were sent and [0-9]+ received' "$@" --workload actors
}

"check_$check"
