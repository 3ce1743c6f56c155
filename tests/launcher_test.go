package tests

import (
	"testing"

	"quarkpipe/internal/testenv"
)

// launchOnTwo defines the function "launch" as a plan for two nodes has it, outside Slurm.
const launchOnTwo = `unset SLURM_JOB_ID
	eval "$(qcontract plan "$PION" --gauge "$TINY" --nodes 2 | sed -n '/^launch() {/,/^}/p')"
	`

// Each of two loopback hosts has room for both ranks. Open MPI reaches them through an agent that stays on this machine.
func TestMPIPutsOneRankOnEachHost(t *testing.T) {
	for _, library := range testenv.MPIs {
		t.Run(library, func(t *testing.T) {
			testenv.UseMPI(t, library)
			p := newPlace(t)
			p.sh(`printf '127.0.0.2:4\n127.0.0.3:4\n' > counted; sed 's/:/ slots=/' counted > slots
				sed 's/:4//; p' counted > repeated
				printf '#!/bin/sh\nexport TMPDIR=$TMPDIR/$1; mkdir -p "$TMPDIR"; shift; exec sh -c "$*"\n' > agent
				chmod +x agent`)
			const openMPI = `OMPI_MCA_plm_rsh_agent=$PWD/agent OMPI_MCA_orte_default_hostfile=$PWD/`
			const ranksOnHost = `launch sh -c 'echo "$MPI_LOCALNRANKS$OMPI_COMM_WORLD_LOCAL_SIZE of $(nproc)"'`
			each := "1 of " + p.sh("nproc")
			for _, hosts := range map[string][]string{
				"mpich":   {"HYDRA_HOST_FILE=counted HYDRA_BINDING=core", "PBS_NODEFILE=repeated"},
				"openmpi": {openMPI + "slots", openMPI + "repeated"},
			}[library] {
				p.want(launchOnTwo+"export "+hosts+"; "+ranksOnHost, each+"\n"+each)
			}
		})
	}
}

func TestEachLauncherGetsItsOwnWords(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`mkdir bin; cat > bin/mpirun <<-'END'
		#!/bin/sh
		[ "$1" != --version ] || exec echo "$VERSION"
		echo "$* $PALS_CPU_BIND $I_MPI_JOB_RESPECT_PROCESS_PLACEMENT"
		END
		chmod +x bin/mpirun`)
	for version, words := range map[string]string{
		"mpirun (Open MPI) 5.0.3":            "-n 2 --map-by node --bind-to none solve",
		"HYDRA build details:":               "-n 2 -ppn 1 solve none 0",
		"Intel(R) MPI Library for Linux* OS": "-n 2 -ppn 1 solve none 0",
		"mpiexec version 1.8.0":              "-n 2 -ppn 1 solve none 0",
	} {
		p.want(launchOnTwo+`PATH=$PWD/bin:$PATH; export VERSION='`+version+`'; launch solve`, words)
	}
}
