package tests

import (
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// eachMPI runs a test in a place with a field of four layers of blocks, and smeared sources whose timeslices lie on different ranks.
func eachMPI(t *testing.T, test func(p *place)) {
	t.Helper()
	for _, library := range testenv.MPIs {
		t.Run(library, func(t *testing.T) {
			testenv.UseMPI(t, library)
			testenv.Tool(t, "h5diff")
			p := newPlace(t)
			p.sh(`qgauge --lattice 4x4x4x16 --beta 5.8 --thermalise 10 -o gauge.h5
				qsource point --gauge gauge.h5 --at 1,2,3,4 --ape-steps 2 --ape-alpha 0.45 --gauss-steps 3 --gauss-kappa 0.5 -o point.h5
				qsource noise --gauge gauge.h5 --time 3,14 --count 1 --seed 1 -o noise.h5`)
			test(p)
		})
	}
}

// With these, "on N ARGUMENT..." solves on N ranks, and "same A B" compares two propagators bit by bit.
const functions = `on() { n=$1; shift; timeout 120 mpirun -n $n qinvert --kappa 0.125 --csw 1.5 --ranks $n "$@"; }
	same() { h5diff "$1" "$2" /spinors; }
	`

func TestMPIGivesTheBitsOfOneProcess(t *testing.T) {
	eachMPI(t, func(p *place) {
		p.sh(functions + `set -- point.h5 noise.h5 --solver multigrid --keep all --keep 0,9..11
			qinvert --kappa 0.125 --csw 1.5 "$@" --setup setup.h5 -o point.0 -o noise.0
			for n in 1 2 3 4; do
				# Two and four ranks make a set-up, and three read that of two.
				on $n "$@" --setup setup.$((n / 2)) --links links --threads 2 -o point.$n -o noise.$n -v 2> log.$n
				same point.0 point.$n; same noise.0 noise.$n; h5diff setup.h5 setup.$((n / 2)) /test_vectors
			done
			grep -q 'read the multigrid set-up' log.3`)
		p.want(`grep -c 'iterations' log.4; grep -c 'rank 0 sent' log.4`, "2\n2")
		p.sh(functions + `set -- noise.h5 --stout-steps 3 --stout-rho 0.1 --clover exponential --time-boundary open --precision 32
			on 1 "$@" -o one.h5; on 3 "$@" -o three.h5; same one.h5 three.h5`)
	})
}

func TestMPIPlansGiveTheNumbersOfOneProcess(t *testing.T) {
	eachMPI(t, func(p *place) {
		p.env = append(p.env, "NAME="+awkward)
		p.sh(`sed 's/^methods = .*/methods = "distillation"/; s/^sampling = .*/smearing = { modes = 4, ape_steps = 1, ape_alpha = 0.4 }/' "$PION" > modes.toml`)
		for _, study := range []string{"$STUDY", "modes.toml"} {
			p.sh(`rm -rf one "$NAME"; qcontract plan "` + study + `" --gauge "$TINY" --dir one | sh
				qcontract plan "` + study + `" --gauge "$TINY" --dir "$NAME" --nodes 3 | sh`)
			p.wantNumbers(`"$NAME/corr.h5"`, p.numbers("one/corr.h5"))
			p.want(`find . -name '*.tmp' -o -name hit`, "")
		}
		p.sh(`qgauge --lattice 12x12x12x48 --beta 6 --thermalise 0 -o large.h5`)
		p.want(`qcontract plan "$PION" --gauge large.h5 --memory 400M --threads 1 2>&1 | grep -o 'each solve takes . nodes\|mpirun -n .'`, "each solve takes 2 nodes\nmpirun -n 2")
	})
}

// manySolves takes some seconds, and soon has a finished batch.
const manySolves = `qsource noise --gauge gauge.h5 --time 0..15 --count 4 --seed 2 -o many.h5
	set -- many.h5 --solver cg --kernels go --tol 1e-3
	await() { n=0; until eval "$1"; do [ $((n += 1)) -lt 1200 ]; sleep 0.05; done; }
	rank() { for pid in $(pgrep -x qinvert); do
		[ "$(readlink /proc/$pid/cwd)" = "$PWD" ] && tr '\0' '\n' < /proc/$pid/environ | grep -qx "PMIX\?_RANK=$1" && echo $pid || :
	done; }
	`

func TestMPIResumesOnOtherRanksAfterAKill(t *testing.T) {
	eachMPI(t, func(p *place) {
		p.sh(functions + manySolves + `on 1 "$@" -o whole.h5
			for killed in 2:1:KILL 3:0:KILL 2:1:TERM; do
				before=$(ls out.h5.resume/*.receipts 2>/dev/null | wc -l) which=${killed#*:}
				on ${killed%%:*} "$@" -o out.h5 > log 2>&1 &
				await '[ $(ls out.h5.resume/*.receipts 2>/dev/null | wc -l) -gt $before ]'
				kill -${killed##*:} $(rank ${which%:*})
				wait $! && exit 1 || [ $? != 124 ]
				await '[ "$(ls -A | grep out.h5)" = out.h5.resume ]'
			done
			grep -q 'qinvert: rank 1 on .*: stopped by a signal' log
			on 4 "$@" -o out.h5 -v 2> log
			same whole.h5 out.h5; [ ! -e out.h5.resume ]; [ $(grep -c 'kept from an earlier run' log) -ge 3 ]`)
	})
}

// wantOneMessage runs a job that must fail in time, say why just once, and leave no file.
func (p *place) wantOneMessage(script, message string) {
	p.Helper()
	stdout, stderr, err := p.try(script + ` && echo succeeded || [ $? != 124 ]; ls -A | grep out.h5 || :`)
	if err != nil || stdout != "" || strings.Count(stderr, "qinvert: ") != 1 || !strings.Contains(stderr, message) {
		p.Errorf("%s\ngives %v,\n%s\nand\n%s\nwant one message with %q", script, err, stdout, stderr, message)
	}
}

func TestMPIFailsWithOneMessage(t *testing.T) {
	eachMPI(t, func(p *place) {
		// The damage lies in the last quarter of each file.
		p.sh(`qconv gauge.h5 -o gauge.ildg --to ildg; qsource noise --gauge gauge.h5 --time 15 --count 8 --seed 1 -o late.h5
			for file in gauge.h5 gauge.ildg late.h5; do
				cp $file bad.$file; printf xxxx | dd of=bad.$file bs=1 seek=$(($(wc -c < $file) * 5 / 6)) conv=notrunc status=none
			done`)
		for arguments, message := range map[string]string{
			"2 noise.h5 --gauge bad.gauge.h5":   "rank 1 on",
			"3 noise.h5 --gauge bad.gauge.ildg": "checksum mismatch",
			"3 bad.late.h5":                     "the stored checksum is",
			"2 noise.h5 --max-iterations 2":     "did not converge",
			"2 noise.h5 --memory 50M":           "on each of 2 ranks",
			"2 noise.h5 --colour":               "unknown flag",
			"2 - < noise.h5":                    "not pipes",
		} {
			p.wantOneMessage(functions+"on "+arguments+" -o out.h5", message)
		}
		p.sh(`qgauge --lattice 4x4x4x2 --beta 6 --thermalise 0 -o short.h5; qsource point --gauge short.h5 --at 0,0,0,0 -o short.source`)
		p.wantOneMessage(functions+`on 3 short.source -o out.h5`, "3 ranks are too many for lattice 4x4x4x2")
		p.wantOneMessage(`mpirun -n 1 qinvert --kappa 0.1 --csw 1 noise.h5 -o out.h5 : -n 1 qinvert --kappa 0.11 --csw 1 noise.h5 -o out.h5`, "the same command line")

		if _, _, err := p.try("mkdir disk; unshare -Urm mount -t tmpfs disk disk"); err != nil {
			testenv.Lacks(p, "user namespaces, to mount a small disk")
		}
		p.env = append(p.env, "SCRIPT="+functions+`mount -t tmpfs -o size=600k disk disk; trap 'ls -A disk | grep -vx out.h5.resume || :' EXIT; on 2 point.h5 -o disk/out.h5`)
		p.wantOneMessage(`unshare -Urm sh -ec "$SCRIPT"`, "no space left")
	})
}

func TestMPIWarnsOnceOfADamagedSetup(t *testing.T) {
	eachMPI(t, func(p *place) {
		p.want(functions+`set -- noise.h5 --solver multigrid --setup setup.h5 --threads 1
			on 1 "$@" -o whole.h5; cp setup.h5 good.h5
			# One thread wrote the timeslices in order, so this is in the last of them.
			printf xxxx | dd of=setup.h5 bs=1 seek=$(($(wc -c < setup.h5) - 3000)) conv=notrunc status=none
			on 2 "$@" -o out.h5 2>&1 | grep -c 'warning: .* 15\].*making the set-up again'
			same whole.h5 out.h5; h5diff good.h5 setup.h5 /test_vectors
			on 3 "$@" --stout-steps 1 --stout-rho 0.1 -o out.h5 2>&1 | grep -c warning`, "1\n1")
	})
}

func TestMPIUnderSlurm(t *testing.T) {
	eachMPI(t, func(p *place) {
		p.env = append(p.env, "SLURM_CONF="+startSlurm(p.T, "NODES=2"), "NAME="+awkward)
		p.sh(`qgauge --lattice 2x2x2x8 --beta 6 --count 2 --thermalise 2 --separation 1 -o c.%d
			qcontract ensemble "$PION" c.1 c.2 --dir "$NAME" --nodes 2 --cpus 2 --memory 700M --slurm --sbatch=--hold`)
		p.want(`squeue -h -r -o '%j %D %C %m' -S i`, "quarkpipe 2 4 700M\nquarkpipe 2 4 700M\nquarkpipe-merge 1 1 2G")
		p.sh(`scontrol release 1,2; ` + drain + `qcontract ensemble "$PION" c.1 c.2 --dir one; make -C one`)
		p.want(`cat "$NAME"/configs/*/log | grep -v '^==' || :`, "")
		p.wantNumbers(`"$NAME/corr.h5"`, p.numbers("one/corr.h5"))

		if !strings.HasSuffix(p.Name(), "mpich") {
			return // the rest takes long, and needs only one library
		}
		// Over these transports no rank meets an error of its own when the other dies.
		p.want(manySolves+`UCX_TLS=posix,self timeout 120 srun -n 2 --mpi=pmi2 qinvert --kappa 0.125 --csw 1.5 "$@" -o out.h5 2> log &
			await '[ -e out.h5.resume ]'; kill -KILL $(rank 1)
			wait $! && exit 1 || [ $? != 124 ]
			grep qinvert: log | grep -v '% done\|plain Go'; ls -A | grep out.h5`, "qinvert: rank 1 has not answered for 20s: it was killed, or its node is down\nout.h5.resume")
	})
}
