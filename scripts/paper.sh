#!/bin/sh
# Usage: [NAME=VALUE]... scripts/paper.sh DIR
# Repeats the paper's comparison of methods on a quenched ensemble, and leaves tables and plots in DIR/results.
# Run it again to go on after an interruption, or with more configurations. The names and their defaults follow.
set -eu
: "${LATTICE:=12x12x12x24}" "${CONFIGS:=50}" "${SEED:=1}"
# The Wilson action at beta = 6.0 has about the paper's lattice spacing.
: "${BETA:=6.0}" "${THERMALISE:=300}" "${SEPARATION:=25}"
: "${CSW:=1.769}" "${KAPPA_LIGHT:=0.1340}" "${KAPPA_STRANGE:=0.1330}" "${TOLERANCE:=1e-6}"
# Noise vectors and smearing are the paper's.
: "${STOCHASTIC:=15}" "${ONE_END:=3}" "${APE_STEPS:=20}" "${GAUSS_STEPS:=50}"
# Distillation cuts that smearing to so many modes. INTERLACE divides the time extent.
: "${MODES:=8}" "${SOURCE_TIMES:=4}" "${INTERLACE:=4}" "${ROUGH:=1e-2}"
# Averages and plateaus cover FIRST to LAST. The paper's 5 to 14 needs a longer lattice.
half=$((${LATTICE##*x} / 2))
: "${LAST:=$((half > 18 ? 14 : half * 3 / 4))}" "${FIRST:=$((LAST > 8 ? 5 : (LAST + 1) / 2))}"
# The GEVP keeps this many directions, since the others drown in noise.
: "${STATES:=3}"
# Tasks at once, each on one processor.
: "${JOBS:=$(nproc)}"

root=$(cd "$(dirname "$0")/.." && pwd)
PATH=$PATH:$root/bin
mkdir -p "${1:?name a folder for the ensemble and the results}"
cd "$1"

# Each chain has a folder of its own, so that other parameters never take up its files.
chain=gauge-$LATTICE-beta$BETA-seed$SEED-$THERMALISE-$SEPARATION
gauge() { printf '%s/conf.%04d.h5\n' "$chain" "$1"; }
make_ensemble() {
	made=0
	while [ -e "$(gauge $((made + 1)))" ]; do made=$((made + 1)); done
	if [ "$made" -lt "$CONFIGS" ]; then
		if [ "$made" = 0 ]; then set -- --lattice "$LATTICE" --thermalise "$THERMALISE"; else set -- --continue "$(gauge "$made")"; fi
		qgauge "$@" --beta "$BETA" --seed "$SEED" --separation "$SEPARATION" --count $((CONFIGS - made)) -o "$chain/conf.%04d.h5"
	fi
	for n in $(seq "$CONFIGS"); do gauge "$n"; done >gauges.txt
}

# measure NAME OPERATORS METHODS MAX_SEPARATION leaves NAME/corr.h5.
measure() {
	sampling="points = 1, stochastic = $STOCHASTIC, one_end = $ONE_END" modes='' more=''
	if [ "$3" = distillation ]; then
		sampling="source_times = $SOURCE_TIMES" modes=", modes = $MODES"
		more="backward = true
distillation = { loops = { time = $INTERLACE }, rough = $ROUGH }"
	fi
	cat >"$1.toml" <<END
csw = $CSW
tolerance = $TOLERANCE
precision = 32
source_time = "random"
max_separation = $4
seed = $SEED
operators = $2
methods = "$3"
kappa = { u = $KAPPA_LIGHT, d = $KAPPA_LIGHT, s = $KAPPA_STRANGE }
sampling = { $sampling }
smearing = { ape_steps = $APE_STEPS, ape_alpha = 0.45, gauss_steps = $GAUSS_STEPS, gauss_kappa = 0.5$modes }
$more
END
	qcontract ensemble "$1.toml" --list gauges.txt --dir "$1" --cpus 1
	xargs -n 1 -P "$JOBS" qcontract task "$1" <"$1/tasks.txt"
	qcontract merge "$1"
}

# analyse NAME ARGUMENTS... leaves results/NAME.tsv and .png. Noisy data may defeat one analysis; the others go on.
failed=''
analyse() {
	name=$1
	shift
	qstat "$@" -o "results/$name.tsv" --plot "results/$name.png" || failed="$failed $name"
}

make_ensemble
measure pion '{ pi = "sum (dbar g5 u)" }' best "$half"
measure kaon '{ K = "sum (sbar g5 u)" }' best "$half"
measure a0 '"a0"' all "$LAST"
measure distilled '"a0"' distillation "$LAST"

rm -rf results
mkdir results
for meson in pion kaon; do
	analyse $meson effmass $meson/corr.h5 --kind cosh --plateau "$FIRST:$((half - 1))"
done
analyse quality quality a0/corr.h5 --range "$FIRST:$LAST"
analyse matrix mean a0/corr.h5
for diagrams in 2x,4x 4x; do
	# Operator 1 has no 4x diagram, so only the other five can be compared with and without the 2x diagrams.
	analyse "spectrum-$(echo $diagrams | tr , -)" gevp a0/corr.h5 --operators 2,3,4,5,6 --diagrams $diagrams \
		--t0 1 --prune "$STATES" --plateau auto --kind log --thermal none
done
analyse spectrum-all gevp a0/corr.h5 --t0 1 --prune "$STATES" --plateau auto --kind log --thermal none
analyse spectrum-distilled gevp distilled/corr.h5 --fold --operators 2,3,4,5,6 --t0 1 --prune "$STATES" --plateau auto --kind log --thermal none
analyse spectrum-distilled-4x gevp distilled/corr.h5 --fold --operators 2,3,4,5,6 --diagrams 4x --t0 1 --prune "$STATES" --plateau auto --kind log --thermal none
analyse spectrum-distilled-all gevp distilled/corr.h5 --fold --t0 1 --prune "$STATES" --plateau auto --kind log --thermal none
analyse levels-distilled levels distilled/corr.h5
qstat quality a0/corr.h5 --range "$FIRST:$LAST" --choose -o results/winners.toml
qstat report a0/corr.h5 --quality-range "$FIRST:$LAST" --title "Quenched $LATTICE, beta = $BETA" -o results/report.html
(cd results && awk -F '\t' -f "$root/scripts/paper-tables.awk" \
	"$root/testdata/exact/methods.tsv" winners.toml pion.tsv kaon.tsv quality.tsv >comparison.md)

[ -z "$failed" ] || echo "These analyses failed on the data, for the reasons above:$failed" >&2
echo "The results are in $PWD/results"
[ -z "$failed" ]
