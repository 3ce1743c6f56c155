package tests

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// startSlurm runs a private Slurm until the test ends, and returns its SLURM_CONF.
func startSlurm(t *testing.T, env ...string) string {
	t.Helper()
	if os.Getenv("QUARKPIPE_SLURM") != "1" && os.Getenv("CI") != "true" {
		t.Skip("QUARKPIPE_SLURM=1 allows this test to start a private Slurm")
	}
	testenv.Tool(t, "slurmctld")
	holder := exec.Command(filepath.Join(testenv.Root(t), "scripts", "with-slurm.sh"), "sh", "-c", `echo "$SLURM_CONF"; cat`)
	holder.Env, holder.Stderr = append(os.Environ(), env...), os.Stderr
	hold, output := must(holder.StdinPipe()), must(holder.StdoutPipe())
	check(holder.Start())
	t.Cleanup(func() {
		_ = hold.Close()
		if err := holder.Wait(); err != nil {
			t.Error(err)
		}
	})
	conf, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatalf("Slurm did not start: %v", err)
	}
	return strings.TrimSpace(conf)
}

// awkward is a name that must stay text in every script, and in Slurm's patterns.
const awkward = `a b'"$(touch hit)` + "`touch hit`" + `;%j*`

func TestSlurm(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.env = append(p.env, "SLURM_CONF="+startSlurm(t, "MAX_ARRAY_SIZE=2"), "NAME="+awkward, "NODE_DISK="+filepath.Join(p.dir, "node"))
	const (
		drain  = `n=0; while [ -n "$(squeue -h)" ]; do [ $((n += 1)) -lt 900 ]; sleep 0.2; done; `
		states = `qcontract status "run $NAME" | tail -n +2 | cut -f 2 | xargs`
	)

	// Five tasks make three arrays. The site's option holds them, so that the queue can be looked at.
	p.sh(`qgauge --lattice 2x2x2x4 --beta 6 --count 5 --thermalise 2 --separation 1 -o c.%d
		mkdir ens; for n in 1 2 3 4 5; do mv c.$n "ens/$NAME.$n"; done
		cp "ens/$NAME.2" good; echo rubbish > "ens/$NAME.2"
		qcontract ensemble "$PION" ens/* --dir "run $NAME" --slurm --cpus 2 --memory 700M --scratch '$NODE_DISK' \
			--sbatch=--hold --sbatch=--time=7 --sbatch="--comment=$NAME"`)
	p.want(`squeue -h -r -j 1,2,3 -o '%F %K %c %m %l' -S i`, "1 0 2 700M 7:00\n1 1 2 700M 7:00\n2 0 2 700M 7:00\n2 1 2 700M 7:00\n3 0 2 700M 7:00")
	p.want(`squeue -h -j 4 -o '%j %k' | head -n 1; squeue -h -j 4 -o %E | grep -o afterany | wc -l`, "quarkpipe-merge "+awkward+"\n3")
	p.want(states, "queued queued queued queued queued")
	p.want(`qcontract status "run $NAME" --resubmit 2>&1 | tail -n 1`, "qcontract: there is nothing to submit")

	// One task fails and one is cancelled, so the merge refuses.
	p.want(`scancel 2_1; scontrol release 1,2_0,3,4; `+drain+states, "done failed done missing done")
	p.want(`cat "run $NAME"/slurm/4.out | cut -c 1-45; ls "run $NAME"/corr.h5 || :`, "qcontract: 2 of 5 configurations are not done")

	p.sh(`cp good "ens/$NAME.2"; qcontract status "run $NAME" --resubmit`)
	p.want(`squeue -h -r -o %j | sort | xargs`, "quarkpipe quarkpipe quarkpipe-merge")
	p.want(`scontrol release "$(squeue -h -o %F | paste -sd,)"; `+drain+states, "done done done done done")
	p.want(`cat "run $NAME"/configs/*/log | grep -c '^== .* in job'; ls -A node; find . -name hit`, "6")

	// A backslash turns Slurm's patterns off.
	p.want(`qcontract ensemble "$PION" "$TINY" --dir 'back\%j' --slurm --max-running 1; `+drain+`grep -c 'done in\|holds all' 'back\%j/slurm/all.out'`, "2")

	p.sh(`qcontract ensemble "$PION" ens/* --dir "here $NAME"; make -j 2 -C "here $NAME"`)
	p.want(`qstat dump "run $NAME/corr.h5" | cut -f 1-8; find . -name hit`, p.numbers(`"here $NAME/corr.h5"`))
}
