package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/memory"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/solver"
	"quarkpipe/lib/study"
)

// nodesFlags spread each solve over nodes, with one MPI rank on each.
type nodesFlags struct {
	Nodes    int    `group:"MPI" placeholder:"N" help:"Spread each solve over this many nodes, with a qinvert built by make MPI=1 (default: one, or as many as it takes if the memory of one is too small)."`
	Launcher string `group:"MPI" placeholder:"WORDS" help:"Start qinvert with these words and -n N, as in 'mpiexec -ppn 1' (default: srun in a Slurm job, and else mpirun)."`
}

func (f nodesFlags) check() error {
	if f.Nodes < 0 {
		return errors.New("--nodes cannot be negative")
	}
	return nil
}

// choose shares the timeslices among the nodes that were asked for. By default it takes one, unless a solve does not fit a node's memory.
func (f nodesFlags) choose(p *study.Plan, memory int64) (ranks.Split, error) {
	if f.Nodes == 0 {
		return fittingSplit(p, memory), nil
	}
	return solver.SplitOver(p.Gauge.Extents, f.Nodes)
}

// split is choose for work that is to run. It says why it takes several nodes, and whether qinvert can use them.
func (f nodesFlags) split(p *study.Plan, allowed memory.Limit) (ranks.Split, error) {
	if f.Nodes > 1 && !solverHasMPI() {
		cli.Warnf("the qinvert here has no MPI, which --nodes needs: build it with make MPI=1")
	}
	times, err := f.choose(p, allowed.Bytes)
	if f.Nodes > 0 || times.IsWhole() {
		return times, err
	}
	whole := ranks.Whole(times.Total())
	least, _ := solverMemory(p, whole)
	shortage := allowed.Check("the study", least)
	if !solverHasMPI() {
		return whole, fmt.Errorf("%w; a qinvert built by make MPI=1 would solve it on %d nodes", shortage, times.Ranks())
	}
	cli.Logf("%v; so each solve takes %d nodes", shortage, times.Ranks())
	return times, nil
}

// fittingSplit is one node if a solve can run there, or on no number. Else it is the fewest that solve at full speed, or else at all.
func fittingSplit(p *study.Plan, memory int64) ranks.Split {
	e := p.Gauge.Extents
	chosen := ranks.Whole(e[lattice.T])
	if least, _ := solverMemory(p, chosen); memory == 0 || least <= memory {
		return chosen
	}
	for nodes := 2; ; nodes++ {
		times, err := solver.SplitOver(e, nodes)
		if err != nil {
			return chosen
		}
		least, best := solverMemory(p, times)
		if best <= memory {
			return times
		}
		if least <= memory && chosen.IsWhole() {
			chosen = times
		}
	}
}

// studyOn opens a message about memory.
func studyOn(times ranks.Split) string {
	if times.IsWhole() {
		return "the study"
	}
	return fmt.Sprintf("on each of %d nodes, the study", times.Ranks())
}

// solverHasMPI asks the qinvert beside this command, and that on the PATH.
func solverHasMPI() bool {
	self, _ := os.Executable()
	for _, path := range []string{filepath.Join(filepath.Dir(self), "qinvert"), "qinvert"} {
		if version, _ := exec.Command(path, "--version").Output(); strings.Contains(string(version), " with MPI") {
			return true
		}
	}
	return false
}

// launcher writes the function that starts a command on every node.
func (s *script) launcher() {
	s.line("# Each solve takes %d nodes, which must all see the gauge file and the scratch folder.", s.nodes)
	s.line("launch() {")
	if words := strings.Fields(s.command.Launcher); len(words) > 0 {
		for i, word := range words {
			words[i] = cli.Quote(word)
		}
		s.line(`    command %s -n %d "$@"`, strings.Join(words, " "), s.nodes)
	} else {
		s.line(`    if [ -z "${SLURM_JOB_ID:-}" ]; then
        # Each launcher has its own words for one rank on a node, with all of its processors.
        case $(mpirun --version 2>&1 </dev/null) in
        *'Open MPI'* | *OpenRTE* | *'Spectrum MPI'*)
            set -- --map-by node --bind-to none "$@" ;;
        *)
            export HYDRA_BINDING=none PALS_CPU_BIND=none I_MPI_JOB_RESPECT_PROCESS_PLACEMENT=0
            set -- -ppn 1 "$@" ;;
        esac
        mpirun -n %[1]d "$@"
        return
    fi
    if [ -z "${SLURM_MPI_TYPE:-}" ] && scontrol show config | grep -Eq '^MpiDefault *= *(none|\(null\))'; then
        case $(qinvert --version) in *'Open MPI'*) export SLURM_MPI_TYPE=pmix ;; *) export SLURM_MPI_TYPE=pmi2 ;; esac
    fi
    srun --ntasks=%[1]d ${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"} --kill-on-bad-exit=1 "$@"`, s.nodes)
	}
	s.line("}")
	s.line(`solve_on_nodes() {
    launch "$(command -v qinvert)" --ranks %d "$@" && return
    code=$?
    [ $code -le 2 ] || echo "qinvert: a rank was killed or did not start: the launcher ended with the code $code" >&2
    exit $code
}
`, s.nodes)
}
