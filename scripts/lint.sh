#!/bin/sh
# Lints both Go modules, with their tests, and the shell scripts.
set -eu
cd "$(dirname "$0")/.."
root=$PWD
version=2.15.0

PATH=$root/build/tools:$PATH:$(go env GOPATH)/bin
if [ "$(golangci-lint version --short 2>/dev/null)" != $version ]; then
	echo "Building golangci-lint $version in build/tools" >&2
	GOBIN=$root/build/tools go install -ldflags='-s -w' "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
	hash -r
fi

for module in . lib/internal/simd/gen; do
	echo "Linting $module" >&2
	(cd $module && go vet ./... && golangci-lint run --config "$root/.golangci.yml" ./...)
done
scripts/deps.sh lint
shellcheck scripts/*.sh .ci/run
