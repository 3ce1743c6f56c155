#!/bin/sh
# Lints both Go modules, with their tests, and the shell scripts, and holds each go.mod tidy.
set -eu
cd "$(dirname "$0")/.."
root=$PWD
linter=$(scripts/tool.sh github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0)

for module in . lib/internal/simd/gen; do
	echo "Linting $module" >&2
	(cd $module && go mod tidy -diff && go vet ./... && "$linter" run --config "$root/.golangci.yml" ./...)
done
echo "Linting the binding to MPI" >&2
scripts/with-mpi.sh go vet -tags mpi ./cmd/internal/mpi
scripts/with-mpi.sh "$linter" run --build-tags mpi ./cmd/internal/mpi
scripts/deps.sh lint
shellcheck scripts/*.sh examples/*.sh tests/testdata/releases/*.sh .ci/run
