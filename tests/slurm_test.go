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

// drain waits until Slurm has no job left.
const drain = `n=0; while [ -n "$(squeue -h)" ]; do [ $((n += 1)) -lt 900 ]; sleep 0.2; done; `

func TestSlurm(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.env = append(p.env, "SLURM_CONF="+startSlurm(t, "MAX_ARRAY_SIZE=2"), "NAME="+awkward, "NODE_DISK="+filepath.Join(p.dir, "node"))
	const states = `qcontract status "run $NAME" | tail -n +2 | cut -f 2 | xargs`

	// Five tasks make three arrays. The site's option holds them, so that the queue can be looked at.
	p.sh(`qgauge --lattice 2x2x2x4 --beta 6 --count 5 --thermalise 2 --separation 1 -o c.%d
		mkdir ens; for n in 1 2 3 4 5; do mv c.$n "ens/$NAME.$n"; done
		qcontract ensemble "$PION" ens/* --dir "run $NAME" --slurm --cpus 2 --memory 700M --scratch '$NODE_DISK' \
			--sbatch=--hold --sbatch=--time=7 --sbatch="--comment=$NAME"
		cp "ens/$NAME.2" good; echo rubbish > "ens/$NAME.2"`)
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

	// The solves of one configuration go to three elements, and the last of them contracts.
	p.want(`qcontract ensemble "$STUDY" "$TINY" --dir parts --parts 3 --slurm --sbatch=--hold; qcontract status parts | tail -n 1 | cut -f 2
		scontrol release "$(squeue -h -o %F | paste -sd,)"; `+drain+`cat parts/slurm/* | grep -c 'solved in\|done in\|holds all'`, "queued\n5")

	// A backslash turns Slurm's patterns off.
	p.want(`qcontract ensemble "$PION" "$TINY" --dir 'back\%j' --slurm --max-running 1; `+drain+`grep -c 'done in\|holds all' 'back\%j/slurm/all.out'`, "2")

	p.sh(`qcontract ensemble "$PION" ens/* --dir "here $NAME"; make -j 2 -C "here $NAME"`)
	p.want(`qstat dump "run $NAME/corr.h5" | cut -f 1-8; find . -name hit`, p.numbers(`"here $NAME/corr.h5"`))
}

// Two streams of other programs' files go to one result, submitted from inside a job whose variables would mislead.
func TestTwoStreamsOfRealFilesUnderSlurm(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.env = append(p.env, "DATA="+testenv.Data(t, "gauge"), "SLURM_CONF="+startSlurm(t))
	p.sh(`mkdir ens; link() { ln -s "$DATA/$1" ens/$2; }
		link milc_4x4x4x4_f32_le.milc A1r000n1; link grid_b6.0_4x4x4x4_f64.ildg A1r000n2
		link tmlqcd_5.2_4x4x4x4_f64.ildg A1r001n1; link cl2qcd_4x4x4x4_f64.ildg A1r001n2
		sbatch -Q --mem-per-cpu=100M -o outer.log --wrap 'export SBATCH_ARRAY_INX=0-2 SBATCH_WAIT=1 SBATCH_MEM_PER_CPU=10 SBATCH_TIMELIMIT=9
			qcontract ensemble "$STUDY" ens/* --dir run --slurm --sbatch=--hold; touch submitted'`)
	p.await(`[ -e submitted ]`)
	p.want(`squeue -h -r -n quarkpipe,quarkpipe-merge -o '%j %l' | sort | uniq -c | xargs`, "4 quarkpipe 9:00 1 quarkpipe-merge 9:00")
	for _, filter := range []string{"SQUEUE_PARTITION=gpu", "SQUEUE_STATES=running", "SQUEUE_NAMES=other", "SQUEUE_ACCOUNT=other"} {
		p.want(filter+` qcontract status run --resubmit 2>&1 | cut -f 2 | grep -c '^queued\|nothing to submit'`, "5")
	}
	p.want(`scancel 2_3; SQUEUE_STATES=all qcontract status run | tail -n +2 | cut -f 2 | xargs`, "queued queued queued missing")
	p.sh(`qcontract status run --resubmit; scontrol release "$(squeue -h -t PD -o %F | paste -sd,)"; ` + drain)
	p.want(`qstat dump run/corr.h5 | cut -f 1,16 | uniq | xargs`, "config stream A1r000n1 A1r000 A1r000n2 A1r000 A1r001n1 A1r001 A1r001n2 A1r001")
	p.want(`for file in ens/*; do qcontract plan "$STUDY" --gauge $file --dir alone/$file | sh; done
		qstat dump alone/ens/*/corr.h5 | cut -f 1-8`, p.numbers("run/corr.h5"))
}

// A second cluster needs Slurm's database, so these clients only record what they are asked. Each cluster has its own job 7.
func TestJobsStayWithTheirCluster(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`mkdir bin; client() { printf '#!/bin/sh\necho "%s $* $SLURM_CLUSTERS" >> "%s/asked"\n%s\n' $1 "$PWD" "$2" > bin/$1; chmod +x bin/$1; }
		client scontrol 'echo "MaxArraySize = 1001"'
		client sbatch 'case $* in *array.sh*) echo "7;far" ;; *) echo "8;far" ;; esac'
		client squeue 'case $* in *--clusters=far*) printf "CLUSTER: far\n7 0 PENDING Priority\n8 N/A PENDING Dependency\n" ;; *) echo "7 0 RUNNING None" ;; esac'`)
	const clients = `PATH=$PWD/bin:$PATH; rm -f asked; `
	for _, ask := range []string{
		`qcontract ensemble "$PION" "$TINY" --dir run --slurm --sbatch=--clusters=near,far`,
		`qcontract ensemble "$PION" "$TINY" --dir run --slurm --sbatch=-Mnear,far`,
		`SLURM_CLUSTERS=near,far qcontract ensemble "$PION" "$TINY" --dir run --slurm`,
	} {
		p.want(clients+`rm -rf run; `+ask+`; grep sbatch asked | grep -o -e '--clusters=[^ ]*' -e 'afterany[^ ]*' | xargs`, "--clusters=near,far --clusters=far afterany:7")
		p.want(clients+`SLURM_CLUSTERS=near qcontract status run --resubmit | tail -n 1 | cut -f 2,4; grep -c 'sbatch\|near' asked || :`,
			"queued\tjob 7_0 on cluster far: Priority\n0")
	}
	p.wantFailure(clients+`qgauge --lattice 4x2x2x6 --beta 6 --thermalise 1 -o more.1
		qcontract ensemble "$PION" more.1 --dir run --slurm --sbatch=--clusters=near`, "job 7 on cluster far is under way")
}
