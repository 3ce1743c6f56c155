#!/bin/sh
# Usage: [MPICC=...] scripts/with-mpi.sh COMMAND...
# Runs a Go tool, which is to be given the tag mpi, with the C compiler of an MPI.
set -eu
[ -n "${MPICC:-}" ] || "$(dirname "$0")/deps.sh" mpi
CC=$(command -v "${MPICC:-mpicc}") || { echo "MPICC is $MPICC, which is no command here: load the module of that MPI." >&2 && exit 1; }
# Go's cache knows a compiler by its name, and another module may bring another MPI under that name. So its header goes into a flag.
header=$(echo '#include <mpi.h>' | "$CC" -E -x c -) || { echo "$CC does not find mpi.h: set MPICC to the C compiler of an MPI." >&2 && exit 1; }
CGO_CPPFLAGS="${CGO_CPPFLAGS:-} -DQUARKPIPE_MPI=$(echo "$header" | cksum | cut -d' ' -f1)"
export CC CGO_CPPFLAGS
exec "$@"
