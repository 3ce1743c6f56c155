#!/bin/sh
# Usage: [SEED=N] scripts/demo.sh DIR [CONFIGURATIONS]
# Makes a small ensemble in DIR, and computes the paper's 6x6 matrix and the energy levels of two mesons on it.
set -eu
examples=$(cd "$(dirname "$0")/../examples" && pwd)
mkdir -p "$1"
cd "$1"
unset MAKEFLAGS # the make below is none of the build's
cp "$examples/a0.toml" "$examples/demo.toml" .

# show prints a command line, and runs it. Of the lines that only tell of one more configuration, it passes on every 16th.
show() {
	printf '\n$ %s\n' "$1"
	{ sh -c "$1" 2>&1 || echo "It failed."; } | {
		routine=0
		while IFS= read -r line; do
			case $line in *': wrote '* | *': done in '*) routine=$((routine + 1)) && [ $((routine % 16)) -ne 0 ] && continue ;; esac
			printf '%s\n' "$line"
			[ "$line" != "It failed." ] || exit 1
		done
	}
}

echo "1. A quenched ensemble"
show "qgauge --lattice 6x6x6x16 --beta 5.7 --seed ${SEED:-1} --count ${2:-64} --thermalise 100 --separation 10 -o ens/conf.%04d.h5"

printf '\n2. The 6x6 matrix of the a0(980), on eight of its configurations\n'
show "qcontract ensemble a0.toml ens/conf.000[1-8].h5 --dir a0"
show "make -s -j $(nproc) -C a0"
show "qstat mean a0/corr.h5 --plot matrix.png -o matrix.tsv"
printf '\nThe matrix at t = 1, with jackknife errors below:\n'
awk -F '\t' '$3 == 1 { mean[$1, $2] = mean[$2, $1] = $4; error[$1, $2] = error[$2, $1] = $5 }
	END {
		split("q qbar,K Kbar (point),eta_s pi (point),diquark-antidiquark,K Kbar (two mesons),eta_s pi (two mesons)", name, ",")
		for (j = 1; j <= 6; j++) {
			means = j; errors = " "
			for (k = 1; k <= 6; k++) {
				means = means sprintf("%12.2e", mean[j, k])
				errors = errors sprintf("%12s", sprintf("+-%.1e", error[j, k]))
			}
			print means; print errors "   " name[j]
		}
	}' matrix.tsv

printf '\n3. Two pions and two rho mesons of isospin 2, on all of them\n'
show "qcontract ensemble demo.toml ens/conf.*.h5 --dir run"
show "make -s -j $(nproc) -C run"
show "qstat levels run/corr.h5 --brief --plot levels.png -o levels.tsv"
qstat levels run/corr.h5 --table free --plot fits.png -o free.tsv 2>/dev/null # its notes are those above

printf '\nEnergies in lattice units, beside those of two mesons that do not interact:\n'
awk -F '\t' 'FNR == 1 { next }
	NR == FNR { gsub(/\(dbar g5 u\)/, "pi"); gsub(/\(dbar gz u\)/, "rho"); free[FNR] = sprintf("%.3f +- %.3f  %s %s", $3, $4, $1, $2); next }
	$2 == "nan" { print "state " $1 "  not resolved"; next }
	{ printf "state %d  %.3f +- %.3f      %s%s\n", $1, $2, $3, free[FNR], $NF == "-" ? "" : "  (in doubt: " $NF ")" }' free.tsv levels.tsv
printf '\nThe levels are drawn in %s/levels.png. fits.png has their fits, and matrix.png the 6x6 matrix.\n' "$PWD"
