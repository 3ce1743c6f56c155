#!/bin/sh
# Usage: scripts/precision.sh DIR BASELINE.toml STUDY.toml GAUGE...
# Runs two studies in turn on each configuration, on one thread, and prints their noise, processor time and gain
# as docs/distillation.md defines them. Run it again to go on after an interruption. It needs GNU time.
set -eu
[ $# -ge 5 ] || { echo "Usage: $0 DIR BASELINE.toml STUDY.toml GAUGE GAUGE..." >&2 && exit 2; }
PATH=$PATH:$(cd "$(dirname "$0")/.." && pwd)/bin
dir=$1 baseline=$2 study=$3
shift 3
qcontract ensemble "$baseline" "$@" --dir "$dir/baseline" --cpus 1
qcontract ensemble "$study" "$@" --dir "$dir/study" --cpus 1

# timed RUN TASK leaves the task's seconds: on the processor, on the clock, and in the solver.
timed() {
	[ ! -e "$1/configs/$2/corr.h5" ] || return 0
	rm -rf "$1/configs/$2"
	QUARKPIPE_VERBOSE=1 env time -o "$1/time.txt" -f '%U %S %e' qcontract task "$1" "$2" 2>"$1/log.txt" || { cat "$1/log.txt" >&2 && exit 1; }
	awk 'FNR == NR { processor = $1 + $2; clock = $3; next }
		/ solved in / { solving += $12 }
		/ set up in / { solving += $6 }
		END { print processor, clock, solving }' "$1/time.txt" "$1/log.txt" >"$1/configs/$2/seconds"
}
while read -r task; do
	timed "$dir/baseline" "$task"
	timed "$dir/study" "$task"
done <"$dir/study/tasks.txt"

noise() {
	qstat mean "$1/corr.h5" --fold >"$1/elements.tsv"
	qstat mean "$1/corr.h5" --fold --diagrams 2x | awk 'FNR == NR { if ($1 == $2 && $3 == 1) size[$1] = $4 < 0 ? -$4 : $4; next }
		FNR > 1 && $3 >= 2 && $3 <= 5 && !seen[($1 < $2 ? $1 " " $2 : $2 " " $1) " " $3]++ { sum += log($5 / sqrt(size[$1] * size[$2])); n++ }
		END { print exp(sum / n) }' "$1/elements.tsv" -
}
for run in baseline study; do
	qcontract merge "$dir/$run"
	cat "$dir/$run"/configs/*/seconds | awk -v run=$run -v noise="$(noise "$dir/$run")" '
		{ processor += $1; clock += $2; solving += $3 }
		END { print run, noise, processor / NR, 100 * (1 - solving / clock) }'
done | awk '{ noise[NR] = $2; seconds[NR] = $3; printf "%s: noise %.3g, %.1f s a configuration, %.0f%% of it not solving\n", $1, $2, $3, $4 }
	END { if (NR < 2) exit 1; printf "errors smaller by %.2f, gain %.2f\n", noise[1] / noise[2], noise[1] / noise[2] * sqrt(seconds[1] / seconds[2]) }'
