#!/bin/sh
# Packs the commands of bin/ into dist/: a tarball and, where dpkg-deb exists, a Debian package.
set -eu
cd "$(dirname "$0")/.."
umask 022
version=$(bin/qsource --version | sed 's/.* //')
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p dist

name=quarkpipe-$version-$(go env GOOS)-$(go env GOARCH)
DESTDIR=$stage PREFIX=/$name scripts/install.sh install
tar -czf "dist/$name.tar.gz" -C "$stage" --owner=0 --group=0 "$name"
echo "dist/$name.tar.gz"

if ! command -v dpkg-deb >/dev/null; then
	echo "No .deb is made, since this system has no dpkg-deb." >&2
	exit
fi

# The packages that hold the libraries which the commands name, in at least the versions built against.
dependencies() {
	objdump -p bin/q* | awk '$1 == "NEEDED" { print $2 }' | sort -u | while read -r library; do
		package=$(dpkg-query -S "*/$(cc -dumpmachine)/$library" | sed -n '1s/:.*//p')
		[ -n "$package" ] || { echo "No Debian package holds $library, so no .deb can depend on it." >&2 && exit 1; }
		dpkg-query -W -f '${Package} (>= ${source:Upstream-Version})\n' "$package:$architecture"
	done
}

architecture=$(dpkg --print-architecture)
depends=$(dependencies)
root=$stage/deb
mkdir -p "$root/DEBIAN"
mv "$stage/$name" "$root/usr"
mv "$root/usr/share/zsh/site-functions" "$root/usr/share/zsh/vendor-completions"
cat LICENSE "$root/usr/share/doc/quarkpipe/NOTICES" >"$root/usr/share/doc/quarkpipe/copyright"
gzip -9n "$root"/usr/share/man/man1/*.1
cat >"$root/DEBIAN/control" <<END
Package: quarkpipe
Version: $version
Architecture: $architecture
Maintainer: ${DEBEMAIL:-The quarkpipe Authors}
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: $(echo "$depends" | sort -u | paste -sd, - | sed 's/,/, /g')
Section: science
Priority: optional
Description: lattice-QCD correlation functions from small Unix tools
 Takes gauge configurations through sources, Wilson-clover solves and
 two- and four-quark contractions to energy levels.
END
package=dist/quarkpipe_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$package" >/dev/null
echo "$package"
