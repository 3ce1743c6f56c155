#!/bin/sh
# Usage: scripts/releases.sh check | record COMMIT
# check fails if the exported Go API breaks that of a release. record builds a release from the git history,
# and writes what later ones are held against to tests/testdata/releases/COMMIT.
set -eu
cd "$(dirname "$0")/.."
root=$PWD releases=$PWD/tests/testdata/releases
apidiff=$(scripts/tool.sh golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5)

check() {
	for api in "$releases"/*/api.zip; do
		release=$(basename "$(dirname "$api")")
		breaks=$("$apidiff" -m -incompatible "$api" quarkpipe 2>build/apidiff.log) || { cat build/apidiff.log >&2 && exit 1; }
		[ -z "$breaks" ] || { printf 'The API breaks that of release %s:\n%s\n' "$release" "$breaks" >&2 && exit 1; }
		echo "The API keeps that of release $release."
	done
}

record() {
	# The files record their paths, so those are the same everywhere.
	work=/tmp/quarkpipe-release to=$releases/$1
	mkdir "$work"
	trap 'rm -rf "$work"' EXIT
	mkdir -p "$work/source" "$work/runs" "$to"
	git archive "$1" | tar -x -C "$work/source"
	make -C "$work/source"
	(cd "$work/source" && GOFLAGS=-trimpath "$apidiff" -m -w "$to/api.zip" quarkpipe)
	export PATH="$work/source/bin:$PATH" ROOT="$root"
	cd "$work/runs"
	qconv --version | awk '{ print $3 }' >"$to/version.txt"
	sh "$releases/runs.sh"
	sh "$releases/contract.sh" >"$to/contract.txt"
	tar -czf "$to/runs.tar.gz" --owner=0 --group=0 --numeric-owner .
}

case $#:${1:-} in
1:check) check ;;
2:record) record "$2" ;;
*) echo "Usage: $0 check | record COMMIT" >&2 && exit 2 ;;
esac
