package tests

import (
	"os"
	"os/exec"
	"testing"

	"quarkpipe/internal/testenv"
)

func TestInstall(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "git")
	testenv.Tool(t, "make")
	p := newPlace(t)
	want, _ := p.undisturbed()
	// The repository is made afresh, so that it holds what is not committed yet.
	p.sh(`git init -q --bare origin.git
		snapshot() { git --git-dir="$PWD/origin.git" --work-tree="$ROOT" -c user.name=test -c user.email=test -c commit.gpgsign=false "$@"; }
		snapshot add -A; snapshot commit -qm Snapshot
		git clone -q "file://$PWD/origin.git" 'the clone'
		export QUARKPIPE_INSTALL=no
		make -C 'the clone' install dist PREFIX="$PWD/my prefix"
		make -C 'the clone' -o all install PREFIX=/usr DESTDIR="$PWD/staged"
		[ -x staged/usr/bin/qstat ]
		make -C 'the clone' uninstall PREFIX=/usr DESTDIR="$PWD/staged"
		mv 'the clone/dist' .; rm -rf 'the clone'
		mkdir unpacked; tar -xzf dist/*.tar.gz -C unpacked --strip-components 1`)
	p.want("find staged -type f", "")
	p.sh(`go version -m unpacked/bin | awk '$1 == "dep" { print $2 }' | sort -u > modules; grep -q gonum modules`)

	prefixes := []string{"my prefix", "unpacked"}
	if _, err := exec.LookPath("dpkg-deb"); err == nil {
		p.sh(`dpkg-deb -x dist/*.deb deb; dpkg-deb -f dist/*.deb Depends | grep libhdf5; apt-get install --simulate ./dist/*.deb`)
		prefixes = append(prefixes, "deb/usr")
		t.Run("dpkg", func(t *testing.T) {
			p := &place{t, p.dir, p.env}
			installDebianPackage(t, p)
			p.sh(`PATH=/usr/bin:/bin; [ "$(command -v qinvert)" = /usr/bin/qinvert ]; ` + plan + `installed | sh
				grep -q 'The quarkpipe Authors' /usr/share/doc/quarkpipe/copyright; grep -q 'The Gonum Authors' /usr/share/doc/quarkpipe/copyright
				PATH=$PATH:/usr/sbin:/sbin dpkg --purge quarkpipe; [ ! -e /usr/bin/qinvert ]`)
			p.wantNumbers("installed/corr.h5", want)
		})
	}
	for _, prefix := range prefixes {
		p.sh(`top="$PWD/` + prefix + `"; PATH=$top/bin:/usr/bin:/bin; rm -rf work
			` + plan + `work | sh
			qstat mean work/corr.h5 --plot work/matrix.png
			qcontract plan "$top/share/doc/quarkpipe/examples/pacs-cs.toml" --lattice 32x32x32x64 --explain
			grep -q 'BSD 3-Clause' "$top/share/doc/quarkpipe/LICENSE"
			for module in Go $(cat modules); do grep -q "^=* $module: " "$top/share/doc/quarkpipe/NOTICES"; done
			for command in ` + commands + `; do
				$command --version | grep "^$command (quarkpipe) [0-9]"
				ls "$top"/share/man/man1/$command.1* "$top"/share/bash-completion/completions/$command "$top"/share/zsh/*/_$command
			done`)
		p.wantNumbers("work/corr.h5", want)
	}
}

// installDebianPackage installs that in dist on this machine, until the test ends.
func installDebianPackage(t *testing.T, p *place) {
	t.Helper()
	if os.Getuid() != 0 {
		t.Skip("only root can install a package")
	}
	if exec.Command("dpkg", "--status", "quarkpipe").Run() == nil {
		t.Skip("quarkpipe is installed already, and stays as it is")
	}
	t.Cleanup(func() { _ = exec.Command("dpkg", "--purge", "quarkpipe").Run() })
	p.sh(`PATH=$PATH:/usr/sbin:/sbin dpkg --install dist/*.deb`)
}

func TestMissingLibraryIsExplained(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`mkdir scripts; cp "$ROOT/scripts/deps.sh" scripts; mkdir -p module/include; : > module/include/hdf5.h`)
	const hidden = `export QUARKPIPE_INSTALL=no PKG_CONFIG_LIBDIR=/nonexistent PKG_CONFIG_PATH=; unset HDF5_DIR HDF5_ROOT HDF5_HOME EBROOTHDF5
		: > h5cc; chmod +x h5cc; PATH=$PWD:$PATH; `
	p.wantFailure(hidden+"scripts/deps.sh build", "module load gcc hdf5")
	p.want(hidden+`HDF5_ROOT=$PWD/module scripts/deps.sh build; grep -c "rpath,$PWD/module/lib" build/pkgconfig/hdf5.pc`, "1")
}

// A module here is the system's HDF5 under another name, which needs a library of a second module, as a parallel one needs MPI's.
func TestHDF5Modules(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "make")
	p := newPlace(t)
	p.sh(`mkdir -p checkout/scripts hdf5/include hdf5/lib/pkgconfig mpi/include mpi/lib mpi/bin
		cp "$ROOT"/scripts/*.sh checkout/scripts; cp "$ROOT/Makefile" "$ROOT/go.mod" checkout
		echo 'int size(void) { return 42; }' | cc -shared -fPIC -x c - -o mpi/lib/libmpi-of-module.so
		echo 'int size(void); int H5open(void) { return size(); }' | cc -shared -fPIC -x c - -o hdf5/lib/libhdf5.so -Lmpi/lib -lmpi-of-module
		printf '#include <mpi.h>\n#define H5_VERSION_GE(a, b, c) 1\nint H5open(void);\n' > hdf5/include/hdf5.h; : > mpi/include/mpi.h
		printf '#!/bin/sh\necho "cc -I%s/mpi/include -lmpi"\n' "$PWD" > mpi/bin/mpicc; chmod +x mpi/bin/mpicc
		printf 'Name: hdf5\nDescription: its own\nVersion: 1.14\nCflags: -I%s/hdf5/include\nLibs: -L%s/hdf5/lib -lhdf5\n' "$PWD" "$PWD" > hdf5/lib/pkgconfig/hdf5.pc
		mkdir -p checkout/cmd/open
		printf 'package main\n\n// #cgo pkg-config: hdf5\n// #include <hdf5.h>\nimport "C"\n\nfunc main() { println(C.H5open()) }\n' > checkout/cmd/open/main.go`)
	const (
		clean = `export QUARKPIPE_INSTALL=no; top=$PWD; `
		mpi   = `PATH=$top/mpi/bin:$PATH LD_LIBRARY_PATH=$top/mpi/lib `
		run   = ` make -s -C checkout; env -i checkout/bin/open 2>&1`
	)
	for _, load := range []string{
		`PKG_CONFIG_PATH=$top/hdf5/lib/pkgconfig`,
		`PKG_CONFIG_PATH=$top/hdf5/lib/pkgconfig LIBRARY_PATH=$top/hdf5/lib`,
		`HDF5_DIR=$top/hdf5`,
		`HDF5_DIR=$top/hdf5/lib/cmake/hdf5`,
	} {
		p.want(clean+`unset HDF5_DIR HDF5_ROOT HDF5_HOME EBROOTHDF5; `+mpi+load+run, "42")
	}
	p.want(clean+`make -s -C checkout; checkout/bin/open 2>&1`, "0") // no object of the module is left in Go's cache
	p.wantFailure(clean+`HDF5_DIR=$top/mpi make -C checkout`, "has no include/hdf5.h")
	p.wantFailure(clean+`echo '#error "a broken header"' >> hdf5/include/hdf5.h; `+mpi+`HDF5_DIR=$top/hdf5 make -C checkout`, "a broken header")
}
