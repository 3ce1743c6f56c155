#!/bin/sh
# Usage: scripts/demo.sh DIR [CONFIGURATIONS]
# Makes a small ensemble in DIR, computes its 6x6 correlation matrix, prints results and draws plots.
set -eu
study=$(cd "$(dirname "$0")/../examples" && pwd)/demo.toml
count=${2:-20}
mkdir -p "$1"
cd "$1"

show() {
	printf '\n$ %s\n' "$*" >&2
	"$@"
}

show qgauge --lattice 6x6x6x12 --beta 5.7 --seed 1 --count "$count" --thermalise 100 --separation 10 -o ens/conf.%04d.h5
seq -f ens/conf.%04g.h5 "$count" >gauges.txt
cp "$study" study.toml
show qcontract ensemble study.toml --list gauges.txt --dir run
show xargs -n 1 -P "$(nproc)" qcontract task run <run/tasks.txt
show qcontract merge run

show qstat report run/corr.h5 --title Demo -o report.html
show qstat mean run/corr.h5 --plot matrix.png -o matrix.tsv
echo
echo "The symmetrised correlation matrix at t = 1, with jackknife errors below:"
awk -F '\t' '$3 == 1 { mean[$1, $2] = mean[$2, $1] = $4; error[$1, $2] = error[$2, $1] = $5 }
	END {
		for (j = 1; j <= 6; j++) {
			means = j; errors = " "
			for (k = 1; k <= 6; k++) {
				means = means sprintf("%12.2e", mean[j, k])
				errors = errors sprintf("%12s", sprintf("+-%.1e", error[j, k]))
			}
			print means; print errors
		}
	}' matrix.tsv

show qstat effmass run/corr.h5 --plot effmass.png -o effmass.tsv
echo
echo "Effective masses of the diagonal elements at t = 1, in lattice units:"
awk -F '\t' 'BEGIN { split("q qbar,K Kbar (point),eta_s pi (point),diquark-antidiquark,K Kbar (two mesons),eta_s pi (two mesons)", name, ",") }
	$3 == 1 { printf "%s  %-22s %6.3f +- %.3f\n", $1, name[$1], $4, $5 }' effmass.tsv

echo
echo "The plots are matrix.png and effmass.png, and report.html has the whole analysis, in $PWD"
