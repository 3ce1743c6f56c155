#!/bin/sh
# Usage: scripts/deps.sh build|test|manual|lint|slurm|arm|mpi|mpis ...
# Installs the system packages that these jobs lack, or else says what to install.
# With QUARKPIPE_INSTALL=no it only says.
set -eu
cd "$(dirname "$0")/.."
mkdir -p build
PATH=$PATH:/usr/sbin
ours=$PWD/build/pkgconfig
PKG_CONFIG_PATH=$(echo "${PKG_CONFIG_PATH:-}" | tr : '\n' | grep -vxF "$ours" | paste -sd: -)
export PKG_CONFIG_PATH

has() { command -v "$1" >/dev/null 2>&1; }

# describe_hdf5 ORIGIN CFLAGS LIBS writes the description that make builds with.
describe_hdf5() {
	mkdir -p "$ours"
	printf '%s\n' "Name: hdf5" "Description: HDF5 of $1" "Version: 0" "Cflags: $2" "Libs: $3" >"$ours/hdf5.pc"
}

hdf5_of_package() {
	pkg-config --exists "$1" 2>/dev/null &&
		describe_hdf5 "$(pkg-config --variable=pcfiledir "$1")/$1.pc" "$(pkg-config --cflags "$1")" "$(pkg-config --libs "$1")"
}

# hdf5_under FOLDER also looks above it, since variables may name ROOT/lib or CMake's ROOT/lib/cmake/hdf5.
hdf5_under() {
	root=${1%/}
	case $root in */cmake | */cmake/hdf5*) root=${root%/cmake*} ;; esac
	case $root in */lib | */lib64 | */share) root=${root%/*} ;; esac
	if [ -z "$root" ] || [ ! -e "$root/include/hdf5.h" ]; then return 1; fi
	root=$(cd "$root" && pwd) lib=lib more=
	if ls "$root"/lib64/libhdf5.* >/dev/null 2>&1; then lib=lib64; fi
	if [ ! -e "$root/$lib/libhdf5.so" ]; then # a static library names none that it needs
		more=$(PKG_CONFIG_LIBDIR=$root/$lib/pkgconfig PKG_CONFIG_PATH='' pkg-config --static --libs hdf5 2>/dev/null || echo -lz -lm -ldl)
	fi
	word=$(echo "$root" | sed 's/ /\\ /g')
	describe_hdf5 "$root" "-I$word/include" "-L$word/$lib -Wl,-rpath,$word/$lib -lhdf5 $more"
}

# What the user names or has loaded goes before the system's own.
find_hdf5() {
	for variable in HDF5_DIR HDF5_ROOT HDF5_HOME EBROOTHDF5; do
		named=$(printenv $variable || true)
		if hdf5_under "$named"; then return; fi
		case ${named%/} in '' | /usr) ;; *) echo "$variable is $named, which has no include/hdf5.h: correct it, or unset it." >&2 && exit 1 ;; esac
	done
	if PKG_CONFIG_LIBDIR=/nonexistent pkg-config --variable=pcfiledir hdf5 >/dev/null 2>&1 && hdf5_of_package hdf5; then return; fi
	for wrapper in h5cc h5pcc; do
		wrapper=$(command -v $wrapper || true)
		case $wrapper in '' | /usr/bin/* | /bin/*) continue ;; esac
		# Conda's is on the PATH whether or not anybody wants it.
		if [ -d "${wrapper%/bin/*}/conda-meta" ] && hdf5_of_package hdf5; then return; fi
		hdf5_under "${wrapper%/bin/*}" && return
	done
	hdf5_of_package hdf5 || hdf5_under /usr
}

finds_mpi_h() { echo '#include <mpi.h>' | "$1" -E -x c - >/dev/null 2>&1; }

present() {
	case $1 in
	cc) has "$(go env CC | cut -d' ' -f1)" ;;
	hdf5) has pkg-config && find_hdf5 ;;
	h5py) python3 -c 'import h5py' 2>/dev/null || /usr/bin/python3 -c 'import h5py' 2>/dev/null ;;
	slurm) has slurmctld && has slurmd && has sbatch && has munged ;;
	mpi) has "${MPICC:-mpicc}" && finds_mpi_h "${MPICC:-mpicc}" ;;
	mpich | openmpi) has "mpirun.$1" && finds_mpi_h "mpicc.$1" ;;
	*) has "$1" ;;
	esac
}

packages_for() {
	case $manager:$1 in
	apt-get:cc) echo gcc libc6-dev ;;
	apt-get:hdf5) echo libhdf5-dev ;;
	apt-get:h5dump) echo hdf5-tools ;;
	*:pgrep) echo procps ;;
	*:groff) echo groff-base ;;
	apt-get:slurm) echo slurmctld slurmd slurm-client munge ;;
	*:qemu-aarch64) echo qemu-user ;;
	apt-get:mpi | apt-get:mpich) echo mpich libmpich-dev ;;
	apt-get:openmpi) echo openmpi-bin libopenmpi-dev ;;
	dnf:mpi) echo mpich-devel ;;
	dnf:hdf5) echo hdf5-devel ;;
	dnf:shellcheck) echo ShellCheck ;;
	*:cc) echo gcc ;;
	*:h5dump) echo hdf5 ;;
	*:h5py) echo python3-h5py ;;
	*) echo "$1" ;;
	esac
}

find_missing() {
	missing='' packages=''
	for need in $needs; do
		present "$need" || missing="$missing $need" packages="$packages $(packages_for "$need")"
	done
}

# Only members of an administrators' group try sudo: a cluster reports everybody else's attempt.
as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif has sudo && id -Gn | grep -Eqw 'sudo|wheel|admin'; then
		if [ -t 0 ]; then sudo "$@"; else sudo -n "$@"; fi
	else
		return 1
	fi
}

install_packages() {
	case $manager in
	apt-get)
		as_root apt-get update -qq || true # one unreachable source need not stop the install
		as_root env DEBIAN_FRONTEND=noninteractive \
			apt-get -o DPkg::Lock::Timeout=120 install -y -qq --no-install-recommends "$@"
		;;
	dnf) as_root dnf install -y "$@" ;;
	esac
}

needs=
for job; do
	case $job in
	build) needs="$needs cc pkg-config hdf5" ;;
	test) needs="$needs git h5dump h5py" ;;
	manual) needs="$needs groff zsh fish" ;;
	lint) needs="$needs shellcheck" ;;
	slurm) needs="$needs slurm" ;;
	arm) needs="$needs qemu-aarch64" ;;
	mpi) needs="$needs mpi" ;;
	mpis) needs="$needs mpich openmpi pgrep" ;;
	*) echo "deps.sh: unknown job $job: want build, test, manual, lint, slurm, arm, mpi or mpis" >&2 && exit 2 ;;
	esac
done
has go || { echo "quarkpipe needs Go: install it, or load its module (module avail go)." >&2 && exit 1; }

manager=
for candidate in dnf apt-get; do
	if has $candidate; then manager=$candidate; fi
done

find_missing
if [ -n "$missing" ] && [ -n "$manager" ] && [ "${QUARKPIPE_INSTALL:-yes}" != no ]; then
	echo "Trying to install:$packages (log: build/deps.log)" >&2
	# shellcheck disable=SC2086 # a list of words
	install_packages $packages >build/deps.log 2>&1 || tail -n 5 build/deps.log >&2
	find_missing
fi
[ -n "$missing" ] || exit 0

cat >&2 <<END
Missing:$missing
  As an administrator:  sudo ${manager:-YOUR-PACKAGE-MANAGER} install$packages
  On a cluster:         load their modules, such as "module load gcc hdf5" ("module avail" lists them).
END
case $missing in *hdf5*)
	echo "  With your own HDF5:   set HDF5_DIR to the folder that holds include/hdf5.h (1.10.3 or later)." >&2 ;;
esac
case $missing in *mpi*)
	echo "  With the site's MPI:  load its module, or set MPICC to its C compiler (cc on a Cray)." >&2 ;;
esac
exit 1
