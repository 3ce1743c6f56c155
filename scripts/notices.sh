#!/bin/sh
# Prints the notices of all that the commands link: Go, each module that they import, and libhdf5.
set -eu
cd "$(dirname "$0")/.."

# notice NAME FILE
notice() {
	printf '\n======== %s ========\n\n' "$1"
	cat "$2"
}

# notices_in NAME FOLDER fails if the folder has none.
notices_in() {
	found=
	for file in "$2"/LICEN[CS]E* "$2"/COPYING* "$2"/NOTICE* "$2"/PATENTS "$2"/THIRD_PARTY_LICENSES/* "$2"/licenses/ftl.txt; do
		if [ -f "$file" ]; then notice "$1: ${file#"$2"/}" "$file" && found=yes; fi
	done
	[ -n "$found" ]
}

echo "The commands of quarkpipe hold the following works of others."
echo "They are based in part on the work of the FreeType Team, whose rasteriser they use under the FreeType License."

# Distributions move Go's own licence out of its folder.
notices_in Go "$(go env GOROOT)" || notices_in Go "$(go list -m -f '{{.Dir}}' golang.org/x/sys)"

# A package has the notices of its own folder, and of those above it within its module.
packages=$(go list -deps -f '{{if and .Module (not .Module.Main)}}{{.Module.Path}} {{.ImportPath}} {{.Dir}}{{end}}' ./cmd/...)
echo "$packages" | while read -r module package folder; do
	while [ "$package" != "$module" ]; do
		echo "package $package $folder"
		package=${package%/*} folder=${folder%/*}
	done
	echo "module $module $folder"
done | LC_ALL=C sort -u | while read -r kind name folder; do
	notices_in "$name" "$folder" || [ "$kind" = package ] || { echo "The module $name has no licence in $folder." >&2 && exit 1; }
done

printf '\nThe commands also link libhdf5, of The HDF Group, and the C library; one built with MPI=1 links that MPI.\n'
echo "Those that are shared libraries are not part of this package, and come with their own notices."
hdf5=$(sed -n 's/^Description: HDF5 of //p' build/pkgconfig/hdf5.pc)
case $hdf5 in /usr | /usr/lib/*) hdf5=/usr ;; *.pc) hdf5=${hdf5%/lib*/pkgconfig/*} ;; esac
for file in "$hdf5"/share/COPYING "$hdf5"/share/LICENSE "$hdf5"/share/doc/libhdf5-dev/copyright "$hdf5"/share/licenses/hdf5/COPYING; do
	if [ -f "$file" ]; then notice libhdf5 "$file" && break; fi
done
