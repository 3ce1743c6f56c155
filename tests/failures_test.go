package tests

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"quarkpipe/internal/testenv"
)

const plan = `qcontract plan "$STUDY" --gauge "$TINY" --dir `

// undisturbed runs the study in the folder calm, and returns its numbers and how long it took.
func (p *place) undisturbed() (numbers string, took time.Duration) {
	p.Helper()
	p.sh(plan + "calm > calm.sh")
	began := time.Now()
	p.sh("sh calm.sh")
	took = time.Since(began)
	return p.numbers("calm/corr.h5"), took
}

// interrupt sends a signal to a script's process group after a delay, and says whether the script still ran.
func (p *place) interrupt(script string, signal syscall.Signal, delay time.Duration) bool {
	command := p.command(script)
	// With a pipe for its messages, Wait returns only when all that hold it have ended.
	command.SysProcAttr, command.Stderr = &syscall.SysProcAttr{Setpgid: true}, &bytes.Buffer{}
	check(command.Start())
	timer := time.AfterFunc(delay, func() { _ = syscall.Kill(-command.Process.Pid, signal) })
	err := command.Wait()
	if timer.Stop() && err != nil {
		p.Fatalf("%s\nfailed by itself: %v\n%s", script, err, command.Stderr)
	}
	return err != nil
}

// Each chain kills one run again and again, so that later kills meet the remains of earlier ones.
func TestKilledAtSeededMoments(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	want, took := p.undisturbed()
	wanted := 20
	if os.Getenv("QUARKPIPE_SLOW") == "1" {
		wanted = 200
	}
	moments, kills := rand.New(rand.NewPCG(1, 2)), 0
	for chain := 0; kills < wanted; chain++ {
		dir := fmt.Sprint("run", chain)
		script := plan + dir + " | sh"
		if chain%2 == 1 {
			p.sh(`qcontract ensemble "$STUDY" "$TINY" --dir ` + dir)
			script = "qcontract task " + dir + "; qcontract merge " + dir
		}
		for n := range 5 {
			signal := []syscall.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGTERM}[moments.IntN(3)]
			if !p.interrupt(script, signal, time.Duration(moments.Float64()*float64(took))) {
				if n == 0 {
					took = took * 3 / 4 // the machine has grown faster
				}
				break
			}
			kills++
			if p.exists(dir + "/corr.h5") {
				p.wantNumbers(dir+"/corr.h5", want)
			}
		}
		p.sh(script)
		p.wantNumbers(dir+"/corr.h5", want)
		p.want(`find . "$TMPDIR" -name '*.tmp'`, "")
	}
}

func TestKilledTaskLeavesNothingRunning(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const state = "qcontract status run | tail -n 1 | cut -f 2"
	p.sh(`sed 's/max_separation = 1/max_separation = 5/; s/one_end = 1/one_end = 20000/' "$PION" > endless.toml
		qcontract ensemble endless.toml "$TINY" --dir run`)
	task := p.command("exec qcontract task run")
	check(task.Start())
	defer task.Wait()         //nolint:errcheck // it is killed
	defer task.Process.Kill() //nolint:errcheck // it may be dead
	p.await(`[ -e run/configs/tiny.ildg/work/plan.sh ]`)
	p.want(state, "running")
	check(task.Process.Kill())
	// Every process of the plan holds the task's lock.
	p.await(`[ "$(` + state + `)" = failed ]`)
	p.want(`qcontract status run | grep -c 'it was killed'; ls run/configs/tiny.ildg/work/*.h5 || :`, "1")
}

func (p *place) await(condition string) {
	p.Helper()
	p.sh(`n=0; until ` + condition + `; do [ $((n += 1)) -lt 2000 ]; sleep 0.03; done`)
}

func TestSolverResumesAfterASignal(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const invert = "qinvert --kappa 0.125 --csw 1.715 --tol 1e-12 --kernels go --batch 2 -v noise.h5 -o "
	p.sh(`qgauge --lattice 4x4x4x12 --beta 6 --thermalise 3 -o conf.h5
		qsource noise --gauge conf.h5 --time 0 --count 16 --seed 1 -o noise.h5
		` + invert + `calm.h5; qcontract meson calm.h5 -o calm.corr`)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		solver := p.command("exec " + invert + "out.h5")
		check(solver.Start())
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
			if len(must(filepath.Glob(filepath.Join(p.dir, "out.h5.resume", "*.h5")))) > 0 {
				break
			}
		}
		check(solver.Process.Signal(signal))
		if solver.Wait() == nil || p.exists("out.h5") {
			t.Fatalf("qinvert outlived %v", signal)
		}
		p.sh(invert + `out.h5 2> log; grep -q 'kept from an earlier run' log; [ ! -e out.h5.resume ]
			qcontract meson out.h5 -o out.corr; rm out.h5`)
		p.wantNumbers("out.corr", p.numbers("calm.corr"))
	}
}

// The disk is a small tmpfs in a private mount namespace. It grows until the study fits, so each step meets its end.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	if _, _, err := p.try("mkdir disk; unshare -Urm mount -t tmpfs disk disk"); err != nil {
		testenv.Lacks(t, "user namespaces, to mount a small disk")
	}
	want, _ := p.undisturbed()
	p.env = append(p.env, `GROW=
		mount -t tmpfs -o size=16k disk disk
		for size in 16 100 200 280 360 440 520 600 680 20000; do
			mount -o remount,size=${size}k disk
			if `+plan+`disk | TMPDIR=disk sh 2> log; then cp disk/corr.h5 .; exit; fi
			grep -qi 'no space left' log && ! grep -q 'goroutine ' log || { cat log >&2; exit 1; }
			ls -A disk | grep 'corr.h5\|\.tmp$' >&2 && exit 1
			echo $size
		done`)
	if failures := strings.Fields(p.sh(`unshare -Urm sh -ec "$GROW"`)); len(failures) < 4 {
		t.Errorf("the disk was too small only at %v kB", failures)
	}
	p.wantNumbers("corr.h5", want)
}

func TestFlippedBitInAPropagator(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	want, _ := p.undisturbed()
	files := must(filepath.Glob(filepath.Join(p.dir, "calm", "*-*.h5")))
	const contract = `rm -f out.h5; qcontract matrix "$STUDY" --gauge "$TINY" calm/*-*.h5 -o out.h5`
	bits, noticed := rand.New(rand.NewPCG(3, 4)), 0
	for range 30 {
		path := files[bits.IntN(len(files))]
		whole := must(os.ReadFile(path))
		flipped, bit := bytes.Clone(whole), bits.IntN(8*len(whole))
		flipped[bit/8] ^= 1 << (bit % 8)
		check(os.WriteFile(path, flipped, 0o600))
		// A bit that nothing reads may pass, but may not change a number.
		_, stderr, err := p.try(contract)
		switch {
		case err == nil:
			p.wantNumbers("out.h5", want)
		case !strings.Contains(stderr, filepath.Base(path)) || strings.Contains(stderr, "goroutine ") || p.exists("out.h5"):
			t.Fatalf("bit %d of %s: %v\n%s", bit, path, err, stderr)
		default:
			noticed++
			if noticed <= 4 {
				p.sh("rm calm/corr.h5; " + []string{"sh calm.sh", plan + "calm | sh"}[noticed%2])
				p.wantNumbers("calm/corr.h5", want)
			}
		}
		check(os.WriteFile(path, whole, 0o600))
	}
	if noticed < 4 {
		t.Errorf("only %d flips were noticed", noticed)
	}
}

func TestStartedTwice(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	want, _ := p.undisturbed()
	// Plans take no lock, as tasks cannot on a file system without locks.
	p.sh(plan + `both > both.sh; sh both.sh & sh both.sh; wait $!`)
	p.wantNumbers("both/corr.h5", want)
	p.want(`qcontract ensemble "$STUDY" "$TINY" --dir run
		qcontract task run 2>> log & qcontract task run 2>> log; wait $!
		qcontract merge run; grep -c 'done in' log`, "1")
	p.wantNumbers("run/corr.h5", want)
}

func TestNothingDependsOnHDF5Locks(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`qconv "$TINY" -o conf.h5`)
	// libhdf5 would refuse a file that another process has locked, just as one that cannot be locked.
	gauge := must(os.Open(filepath.Join(p.dir, "conf.h5")))
	defer gauge.Close()
	check(syscall.Flock(int(gauge.Fd()), syscall.LOCK_EX))
	p.want(`seq 8 | xargs -P 8 -I N qsource point --gauge conf.h5 --at 0,0,0,0 -o point.N; ls point.* | wc -l`, "8")
}

func TestChangesRecomputeOnlyWhatDependsOnThem(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.undisturbed()
	// The edit to the study, and the kinds of file that it makes anew.
	for edit, want := range map[string]string{
		"s/s = 0.115/s = 0.116/":           "du-sequential s-one-end s-point s-sequential s-stochastic",
		"s/stochastic = 2/stochastic = 3/": "s-stochastic",
	} {
		p.want(`rm -rf work; cp -R calm work; sed '`+edit+`' "$STUDY" > edited.toml; ls -i work > before
			qcontract plan edited.toml --gauge "$TINY" --dir work | sh
			ls -i work | grep -vxFf before | sed -n 's/^ *[0-9]* \(.*\)-.*/\1/p' | sort -u | xargs`, want)
	}
	p.sh(`sed 's/seed = 1/seed = 2/' "$STUDY" > edited.toml
		for dir in work fresh; do qcontract plan edited.toml --gauge "$TINY" --dir $dir | sh; done`)
	p.wantNumbers("work/corr.h5", p.numbers("fresh/corr.h5"))
}

func TestAFailureInAnyStageFailsTheScript(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`qcontract plan "$PION" --gauge "$TINY" --dir work > plan.sh`)
	for _, shell := range []string{"dash", "bash"} {
		if _, err := exec.LookPath(shell); err != nil {
			continue
		}
		for _, stage := range []string{"qsource", "qinvert"} {
			// The stage does all its work, and only then fails.
			p.sh(`rm -rf work fake; mkdir fake
				printf '#!/bin/sh\n"%s" "$@"\necho sabotage >&2\nexit 9\n' "$(command -v ` + stage + `)" > fake/` + stage + `; chmod +x fake/*`)
			p.wantFailure(`PATH=$PWD/fake:$PATH; cat plan.sh | `+shell, "sabotage")
			if p.exists("work/corr.h5") {
				t.Errorf("under %s there is a result, though %s failed", shell, stage)
			}
		}
	}
}

// A rerun reads the set-up that an undisturbed run has in memory.
func TestMultigridGivesTheSameBitsAfterARerun(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const run = `qcontract plan "$PION" --gauge conf.h5 --solver multigrid --dir work | sh`
	p.sh(`qgauge --lattice 4x4x8x8 --beta 6 --thermalise 3 -o conf.h5; ` + run)
	want := p.numbers("work/corr.h5")
	p.sh(`[ -e work/setup.h5 ]; rm work/corr.h5 work/*-*.h5; ` + run)
	p.wantNumbers("work/corr.h5", want)
}
