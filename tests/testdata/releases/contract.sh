#!/bin/sh
# Prints what scripts and finished work rely on, a fact a line. Every later release prints these lines too.
# It runs in the folder of runs.sh, with $ROOT the checkout.
set -eu

for command in qconv qgauge qsource qinvert qcontract qstat; do "$command" --manual markdown; done | awk -F '`' '
	/^#+ / { sub(/^#+ /, ""); command = $0; place = 0; print "command", command }
	/^\| `-/ { sub(/=.*/, "=", $2); n = split($2, names, ", "); for (i = 1; i <= n; i++) print "flag", command, names[i] }
	/^\| `[[<]/ { print "argument", command, ++place }'

columns() {
	table=$("$@")
	echo "$table" | awk -F '\t' -v command="$*" 'NR == 1 { for (i = 1; i <= NF; i++) print "column", command, i, $i }'
}
columns qcontract status finished
for command in dump mean 'mean --by-diagram' effmass 'quality --cost solves' 'gevp --t0 0 --operators KK'; do
	# shellcheck disable=SC2086 # a command with its flags
	columns qstat $command finished/corr.h5
done

# The last fingerprint of a plan covers the study, and the others the files of each step.
fingerprints() {
	for study; do
		qcontract plan "$study" --gauge "$ROOT/testdata/exact/tiny.ildg" --dir nowhere | grep -Eo ' [0-9a-f]{20} |[a-z-]+-[0-9a-f]{10}\.h5' | sort -u |
			awk -v study="${study##*/}" '{ print "fingerprint", study, $1 }'
	done
}
fingerprints study.toml "$ROOT/testdata/exact/tiny.toml" "$ROOT/testdata/exact/tiny-smeared.toml" "$ROOT/tests/testdata/releases/every-key.toml"

# The rest came with version 0.2.0.
[ -d distilled ] || exit 0
fingerprints distilled.toml "$ROOT/testdata/exact/tiny-modes.toml"
columns qstat levels two.tsv
columns qstat scatter two.tsv --mesons one.tsv --extent 12
