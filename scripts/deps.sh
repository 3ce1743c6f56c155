#!/bin/sh
# Usage: scripts/deps.sh build|test|manual|lint|slurm ...
# Installs the system packages that these jobs lack, or else says what to install.
# With QUARKPIPE_INSTALL=no it only says.
set -eu
cd "$(dirname "$0")/.."
mkdir -p build
PATH=$PATH:/usr/sbin
export PKG_CONFIG_PATH="${PKG_CONFIG_PATH:+$PKG_CONFIG_PATH:}$PWD/build/pkgconfig"

has() { command -v "$1" >/dev/null 2>&1; }

# Many HDF5 installations, and most environment modules, come without a pkg-config file.
describe_hdf5() {
	wrapper=$(command -v h5cc || true)
	for root in "${HDF5_DIR:-}" "${HDF5_ROOT:-}" "${HDF5_HOME:-}" "${EBROOTHDF5:-}" "${wrapper%/bin/h5cc}"; do
		if [ -z "$root" ] || [ ! -e "$root/include/hdf5.h" ]; then continue; fi
		lib=$root/lib
		if [ -e "$root/lib64/libhdf5.so" ]; then lib=$root/lib64; fi
		mkdir -p build/pkgconfig
		printf '%s\n' "Name: hdf5" "Description: HDF5" "Version: 0" "Cflags: -I$root/include" \
			"Libs: -L$lib -Wl,-rpath,$lib -lhdf5" >build/pkgconfig/hdf5.pc
		return
	done
}

present() {
	case $1 in
	cc) has "$(go env CC | cut -d' ' -f1)" ;;
	hdf5) pkg-config --exists hdf5 2>/dev/null || { describe_hdf5 && pkg-config --exists hdf5 2>/dev/null; } ;;
	h5py) python3 -c 'import h5py' 2>/dev/null || /usr/bin/python3 -c 'import h5py' 2>/dev/null ;;
	slurm) has slurmctld && has slurmd && has sbatch && has munged ;;
	*) has "$1" ;;
	esac
}

packages_for() {
	case $manager:$1 in
	apt-get:cc) echo gcc libc6-dev ;;
	apt-get:hdf5) echo libhdf5-dev ;;
	apt-get:h5dump) echo hdf5-tools ;;
	*:groff) echo groff-base ;;
	apt-get:slurm) echo slurmctld slurmd slurm-client munge ;;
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
	*) echo "deps.sh: unknown job $job: want build, test, manual, lint or slurm" >&2 && exit 2 ;;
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
	echo "  With your own HDF5:   set HDF5_DIR to the folder that holds include/hdf5.h (1.10.3 or later, without MPI)." >&2 ;;
esac
exit 1
