package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// mpi is the library whose qinvert and mpirun Bin gives, under Debian's name for it, or empty.
var mpi string

// onThisMachine keeps both libraries to shared memory and loopback, and lets them run as root on few processors.
var onThisMachine = map[string]string{
	"UCX_TLS": "sm,self", "HYDRA_IFACE": "lo", "HYDRA_LAUNCHER": "fork",
	"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader,tcp", "OMPI_MCA_btl_tcp_if_include": "lo", "OMPI_MCA_oob_tcp_if_include": "lo",
	"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}

// MPIs are the libraries that UseMPI knows.
var MPIs = []string{"mpich", "openmpi"}

// UseMPI gives a test, which cannot be parallel, the qinvert and the mpirun of a library.
func UseMPI(t *testing.T, library string) {
	t.Helper()
	if os.Getenv("QUARKPIPE_MPI") != "1" {
		t.Skip("make test-mpi runs this test")
	}
	for name, value := range onThisMachine {
		t.Setenv(name, value)
	}
	mpi = library
	t.Cleanup(func() { mpi = "" })
}

var builtWithMPI sync.Map

// addMPI fills dir with copies of the commands in cache, since they look for each other beside themselves.
func addMPI(tb testing.TB, root, cache, dir string) {
	tb.Helper()
	launcher, solver := Tool(tb, "mpirun."+mpi), filepath.Join(cache, mpi, "qinvert")
	if _, done := builtWithMPI.LoadOrStore(mpi, true); !done {
		build := exec.Command("scripts/with-mpi.sh", "go", "build", "-buildvcs=false", "-tags", "mpi", "-o", solver, "./cmd/qinvert")
		build.Dir, build.Env = root, append(os.Environ(), "MPICC=mpicc."+mpi)
		if output, err := build.CombinedOutput(); err != nil {
			builtWithMPI.Delete(mpi)
			tb.Fatalf("building qinvert with %s: %v\n%s", mpi, err, output)
		}
	}
	script := `cp "$1"/q* "$3"; cp "$2" "$3"; printf '#!/bin/sh\nexec %s "$@"\n' "$4" > "$3/mpirun"; chmod +x "$3/mpirun"`
	if output, err := exec.Command("sh", "-ec", script, "sh", cache, solver, dir, launcher).CombinedOutput(); err != nil {
		tb.Fatalf("%v: %s", err, output)
	}
}
