#!/bin/sh
# Usage: scripts/tool.sh PACKAGE@VERSION
# Prints the path of a Go program, which it builds in build/tools unless that version is there or on the PATH.
set -eu
cd "$(dirname "$0")/.."
package=${1%@*}
name=${package##*/}
for program in "$PWD/build/tools/$name" "$(command -v "$name" || true)" "$(go env GOPATH)/bin/$name"; do
	if go version -m "$program" 2>/dev/null | awk '$1 == "mod" { print $3 }' | grep -qxF "${1##*@}"; then
		echo "$program" && exit
	fi
done
echo "Building $name ${1##*@} in build/tools" >&2
GOBIN=$PWD/build/tools go install -ldflags='-s -w' "$1"
echo "$PWD/build/tools/$name"
