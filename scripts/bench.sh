#!/bin/sh
# Usage: scripts/bench.sh [kernels] [solves] [actions] [analysis] [pairs] [ranks] [volume] [study] [large] [precision]
# Measures what docs/performance.md quotes, in build/bench; by default the first two. Use an idle machine.
# The last five need GNU time. For pairs, OTHER names the folder of the commands to compare with.
# For ranks, build with MPI=1; MPIRUN names the launcher.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
PATH=$root/bin:$PATH
work=$root/build/bench
mkdir -p "$work"
cd "$work"

now() { date +%s.%N; }
since() { awk -v from="$1" -v to="$(now)" 'BEGIN { printf "%.1f", to - from }'; }

field() {
	[ -e 16x32.h5 ] || qgauge --lattice 16x16x16x32 --beta 6.0 --seed 1 -o 16x32.h5
}

benchmark() {
	pattern=$1
	shift
	(cd "$root" && go test -p 1 -run '^$' -bench "$pattern" "$@") >benchmark.txt
	grep ^Benchmark benchmark.txt
}

kernels() {
	benchmark . ./lib/internal/dirac ./lib/internal/multigrid ./lib/internal/dense ./lib/smear
}

analysis() {
	benchmark . ./lib/contract ./cmd/qstat
}

# solve NAME KAPPA SOURCE... times a whole pipeline, from the gauge file to the full propagator on disk.
solve() {
	name=$1 kappa=$2
	shift 2
	began=$(now)
	qsource "$@" --gauge 16x32.h5 | qinvert --kappa "$kappa" --csw 1.769 --tol 1e-10 --verbose -o propagator.h5
	echo "$name, kappa $kappa: $(since "$began") s"
	rm propagator.h5
}

solves() {
	field
	for kappa in 0.1335 0.1348; do
		solve "48 solves" $kappa point --at 0,0,0,0 --at 0,0,0,1 --at 0,0,0,2 --at 0,0,0,3
	done
	solve "3 solves" 0.1335 noise --time 0 --count 1 --seed 1 --dilution colour
}

# pair NAME SOURCE FLAG... times the other qinvert and ours in turn, three times, and gives the median ratio.
pair() {
	name=$1
	shift
	for _ in 1 2 3; do
		for program in "$OTHER/qinvert" qinvert; do
			began=$(now)
			"$program" "$@" --csw 1.769 -o propagator.h5 2>pairs.log
			printf '%s ' "$(since "$began")"
			rm propagator.h5
		done
		echo
	done | awk '{ print $1 / $2, $0 }' | sort -n |
		awk -v name="$name" '{ all = all " " $2 "/" $3 } NR == 2 { ratio = $1 } END { printf "%s:%s s, median ratio %.2f\n", name, all, ratio }'
}

pairs() {
	: "${OTHER:?must name the folder of the other commands}"
	field
	[ -e 12x24.h5 ] || qgauge --lattice 12x12x12x24 --beta 6.0 --seed 1 -o 12x24.h5
	qsource point --gauge 16x32.h5 --at 0,0,0,0 --at 0,0,0,1 --at 0,0,0,2 --at 0,0,0,3 -o points.h5
	qsource noise --gauge 12x24.h5 --time 0 --count 480 --seed 1 -o noise.h5
	for kappa in 0.1335 0.1348; do
		pair "48 solves, kappa $kappa" points.h5 --kappa $kappa --tol 1e-10
		pair "480 solves, kappa $kappa" noise.h5 --kappa $kappa --tol 1e-6 --keep source
	done
}

# measured COMMAND... prints its seconds, and the peak memory in MB of its largest process.
measured() {
	began=$(now)
	rm -f peaks.txt
	"$@" --csw 1.769 -o propagator.h5 2>ranks.log
	printf '%s %s ' "$(since "$began")" "$(sort -n peaks.txt | awk 'END { printf "%.0f", $1 * 1.024e-3 }')"
	rm propagator.h5
}

# ranks takes turns between one process with two threads and two ranks with one, and gives the median ratios of five turns.
ranks() {
	field
	qsource point --gauge 16x32.h5 --at 0,0,0,0 --at 0,0,0,1 --at 0,0,0,2 --at 0,0,0,3 -o points.h5
	for method in ${METHODS:-multigrid:0.1348 bicgstab:0.1300}; do
		set -- env time -a -o peaks.txt -f %M qinvert points.h5 --solver "${method%:*}" --kappa "${method#*:}" --verbose --ranks
		for _ in 1 2 3 4 5; do
			measured "$@" 1 --threads 2
			measured "${MPIRUN:-mpirun}" -np 2 "$@" 2 --threads 1
			echo
		done | awk '{ print $3 / $1, $0 }' | sort -n | awk -v name="$method" '
			{ all = all " " $4 "/" $2 } NR == 3 { ratio = $1 } $5 / $3 > worst { worst = $5 / $3; memory = $5 "/" $3 }
			END { printf "%s:%s s, median ratio %.2f; memory at worst %s MB, ratio %.2f\n", name, all, ratio, memory, worst }'
		awk '/ sent / { messages += $9; bytes += $12; sums += $18 } / solved in / { n += $6 }
			END { printf "a rank sends %.1f messages with %.2f MB, and takes part in %.1f sums, for each iteration\n", messages / n, bytes / n / 1e6, sums / n }' ranks.log
	done
}

large_field() {
	field
	[ -e 32x64.h5 ] || qgauge --start 16x32.h5 --lattice 32x32x32x64 --beta 6.0 --seed 2 --thermalise 10 -o 32x64.h5
}

# volume solves a batch of light quarks on both fields in turn. The first turn makes the set-ups.
volume() {
	large_field
	for _ in 1 2 3; do
		for lattice in 16x32 32x64; do
			qsource noise --gauge $lattice.h5 --time 0 --count 8 --seed 1 -o noise.h5
			env time -f 'peak memory: %M KiB' qinvert noise.h5 --kappa 0.1348 --csw 1.769 --keep source --setup setup-$lattice.h5 \
				--verbose -o propagator.h5 2>&1 | sed -En "/set up in|solved in|peak memory/s/^/$lattice: /p"
		done
	done
	rm setup-*.h5
}

# iteration NAME FLAG... notes the milliseconds of an iteration with an action, by the solver in $solver.
iteration() {
	name=$1
	shift
	qinvert "$@" noise.h5 --keep source --solver "$solver" --setup "setup-$name.h5" --verbose -o propagator.h5 2>actions.log
	awk -v name="$solver $name" '/ solved in / { print name, $6, 1000 * $12 / $6 }' actions.log >>iterations.txt
}

# actions takes turns, and prints medians. The masses give BiCGStab about as many iterations with each action.
actions() {
	field
	qsource noise --gauge 16x32.h5 --time 16 --count 8 --seed 1 -o noise.h5
	: >iterations.txt
	for solver in bicgstab multigrid multigrid bicgstab multigrid multigrid bicgstab multigrid; do
		iteration clover --kappa 0.1335 --csw 1.769
		iteration stout --mass=-0.10 --csw 1.2 --stout-steps 1 --stout-rho 0.125
		iteration open --kappa 0.1335 --csw 1.769 --time-boundary open --cf 0.95
		iteration exponential --kappa 0.1368 --csw 1.769 --clover exponential
		iteration anisotropic --mass=-0.165 --space-hopping 0.4 --csw-space 0.5 --csw-time 1.1
	done
	sort -k 1,2 -k 4n iterations.txt | awk '{ key = $1 ", " $2; ms[key, ++n[key]] = $4; count[key] = $3 }
		END { for (key in n) printf "%s: %d iterations of %.1f ms\n", key, count[key], ms[key, (n[key] + 1) / 2] }' | sort
	rm setup-*.h5
}

# paper GAUGE STOCHASTIC ONE_END runs the paper's study on a quenched field, and splits its time by qinvert's log.
paper() {
	sed -e 's/^csw = .*/csw = 1.769/; s/^\([ud]\) = .*/\1 = 0.1348/; s/^s = .*/s = 0.1335/' \
		-e "s/^stochastic = .*/stochastic = $2/; s/^one_end = .*/one_end = $3/" "$root/examples/pacs-cs.toml" >study.toml
	rm -rf study
	began=$(now)
	qcontract plan study.toml --gauge "$1" --dir study >study.sh
	mkdir study
	while [ -d study ]; do du -sB1 study 2>/dev/null || true; sleep 1; done >disk.txt &
	QUARKPIPE_VERBOSE=1 env time -f 'peak memory: %M KiB' sh study.sh 2>study.log || { cat study.log >&2 && rm -r study && exit 1; }
	awk -v name="$1" -v wall="$(since "$began")" '
		/ solved in / { solves += $5 - $3 + 1; solving += $12 }
		/ set up in / { setup += $6 }
		END {
			printf "%s: %d solves; %.1f s in all, %.1f s solving, %.1f s setting up multigrid, and %.0f%% for the rest\n",
				name, solves, wall, solving, setup, 100 * (wall - solving - setup) / wall
		}' study.log
	grep 'peak memory' study.log
	mv study/corr.h5 "corr-$1"
	rm -r study
	wait
	sort -n disk.txt | awk 'END { printf "peak disk: %.1f GB\n", $1 / 1e9 }'
}

study() {
	field
	paper 16x32.h5 15 3
}

large() {
	large_field
	paper 32x64.h5 1 1
}

# precision holds distillation against the paper's methods, as docs/distillation.md describes.
precision() {
	[ -e ens/c.0064.h5 ] || qgauge --lattice 8x8x8x16 --beta 5.7 --seed 3 --count 64 --thermalise 150 --separation 10 -o 'ens/c.%04d.h5'
	rm -rf precision
	"$root/scripts/precision.sh" precision "$root/examples/baseline.toml" "$root/examples/precise.toml" ens/c.*.h5
}

[ $# -gt 0 ] || set -- kernels solves
for part; do
	case $part in
	kernels) kernels ;;
	solves) solves ;;
	actions) actions ;;
	analysis) analysis ;;
	pairs) pairs ;;
	ranks) ranks ;;
	volume) volume ;;
	study) study ;;
	large) large ;;
	precision) precision ;;
	*) echo "unknown part $part: want kernels, solves, actions, analysis, pairs, ranks, volume, study, large or precision" >&2 && exit 2 ;;
	esac
done
