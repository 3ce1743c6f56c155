#!/bin/sh
# Tries the HDF5 that deps.sh has described in build/pkgconfig/hdf5.pc, and completes the description:
# with the headers of MPI for a parallel HDF5, and with the folder of every library outside the system's own.
set -eu
cd "$(dirname "$0")/.."
description=$PWD/build/pkgconfig/hdf5.pc
trial=$(mktemp -d "$PWD/build/trial.XXXXXX")
trap 'rm -rf "$trial"' EXIT
field() { sed -n "s/^$1: //p" "$description"; }
origin=$(field Description) cflags=$(field Cflags) libs=$(field Libs) cc=$(go env CC)

fail() {
	echo "$*" >&2
	exit 1
}

describe() { printf '%s\n' "Name: hdf5" "Description: $origin" "Version: 0" "Cflags: $cflags" "Libs: $libs" >"$trial/hdf5.pc"; }

builds() {
	describe
	printf '%s\n' '#include <hdf5.h>' '#if !H5_VERSION_GE(1, 10, 3)' '#error "this HDF5 is older than 1.10.3"' '#endif' \
		'int main(void) { return H5open() < 0; }' >"$trial/trial.c"
	PKG_CONFIG_PATH=$trial pkg-config --cflags --libs hdf5 | xargs sh -c "$cc"' "$@"' cc "$trial/trial.c" -o "$trial/trial" >"$trial/log" 2>&1
}

lacks_mpi() { ! builds && grep -q 'mpi\.h' "$trial/log"; }

# A parallel HDF5's header includes mpi.h, though the commands call nothing of MPI.
add_mpi() {
	without=$cflags
	for query in "${MPICC:-mpicc} -show" "${MPICC:-mpicc} --showme:compile" "mpiicx -show" "mpiicc -show" "h5pcc -show" \
		"pkg-config --cflags mpi" "pkg-config --cflags ompi" "pkg-config --cflags mpich"; do
		cflags="$without $($query 2>/dev/null | tr -d '"' | tr ' ' '\n' | grep '^-I' | paste -sd' ' -)"
		if ! lacks_mpi; then return; fi
	done
	fail "The $origin is parallel, and its mpi.h is not found: load the module of its MPI too, or set MPICC."
}

# Jobs need load no module if the commands record where their libraries are now, those that HDF5 itself needs too.
add_folders() {
	linked=$(echo "$libs" | xargs -n 1 | sed -n 's/^-L//p' | paste -sd: -)
	LD_LIBRARY_PATH=$linked:${LD_LIBRARY_PATH:-}:${LIBRARY_PATH:-} ldd "$trial/trial" >"$trial/found" 2>&1 || return 0
	if grep 'not found' "$trial/found" >&2; then fail "The $origin lacks these libraries: load their modules."; fi
	system=$(PATH=$PATH:/sbin ldconfig -p 2>/dev/null | sed -n 's|.* => \(.*\)/.*|\1|p' | sort -u | xargs -r realpath)
	folders=$(sed -n 's|.* => \(/.*\)/[^/]* (0x.*|\1|p' "$trial/found" | awk '!seen[$0]++' | while read -r folder; do
		echo "$system" | grep -qxF "$(realpath "$folder")" || printf ' -Wl,-rpath,%s' "$(echo "$folder" | sed 's/ /\\ /g')"
	done)
	# Only the older kind of recorded path also serves the libraries of a library.
	[ -z "$folders" ] || libs="$libs$folders -Wl,--disable-new-dtags"
}

if lacks_mpi; then add_mpi; fi
builds || fail "$(head -n 5 "$trial/log")
The $origin cannot be used."
add_folders
describe
mv "$trial/hdf5.pc" "$description"
