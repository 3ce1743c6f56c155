package tests

import (
	"testing"
)

func TestAFailedRerunLeavesNoResult(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const rerun = `qcontract plan edited.toml --gauge "$TINY" --dir work | sh`
	p.sh(`qcontract plan "$PION" --gauge "$TINY" --dir work --drop | sh; sed 's/seed = 1/seed = 2/' "$PION" > edited.toml
		qcontract ensemble "$PION" "$TINY" --dir run; make -C run`)
	want := p.numbers("work/corr.h5")
	p.wantFailure(refuseSolves+rerun, "solving")
	p.wantFailure(refuseSolves+`qcontract ensemble edited.toml "$TINY" --dir run; make -C run`, "solving")
	p.want(`find . -name corr.h5`, "")

	// Nothing is lost if the change is taken back.
	p.sh(refuseSolves + `qcontract plan "$PION" --gauge "$TINY" --dir work | sh; qcontract ensemble "$PION" "$TINY" --dir run; make -C run`)
	p.wantNumbers("work/corr.h5", want)
	p.wantNumbers("run/configs/tiny.ildg/corr.h5", want)
	p.wantFailure(`echo typo | qcontract plan --gauge "$TINY" --dir work | sh`, "work/corr.h5 is left from an earlier run")
	p.wantFailure(`qcontract plan "$PION" --gauge "$TINY" --dir work --memory 1M | sh`, "work/corr.h5 is left from an earlier run")
	p.wantFailure(`qcontract plan edited.toml --gauge "$TINY" --dir work --memory 1M | sh`, "of memory")
	p.want(`echo work/*.h5`, "work/corr.outdated.h5")
	p.want(rerun+`; qcontract ensemble edited.toml "$TINY" --dir run; make -s -C run; find . -name '*outdated*'`, "")
}

func TestAMergeThatFailsRetiresAStaleResult(t *testing.T) {
	p := withFields(t, "3")
	p.wantFailure(`qcontract ensemble "$PION" f.1 f.2 --dir run`+runAll+`cp f.3 f.2; qcontract merge run`, "not done (f.2)")
	p.want(`echo run/*.h5`, "run/corr.old.h5")
}

func TestTemporaryFilesOfDeadCommandsGo(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const count = `find . -name '*.tmp' | wc -l`
	// It waits for the rest of its input, with an output and a spool begun.
	p.sh(`mkdir spool; mkfifo input; qsource noise --gauge "$TINY" --time 0..5 --count 50 --seed 1 -o noise.h5`)
	feed := p.command(`exec > input; head -c 300000 noise.h5; exec sleep 600`)
	waiting := p.command(`TMPDIR=spool exec qinvert --kappa 0.1 --csw 1 -o out.h5 < input`)
	check(feed.Start())
	defer feed.Wait()         //nolint:errcheck // it is killed
	defer feed.Process.Kill() //nolint:errcheck // it may be dead
	check(waiting.Start())
	p.await(`[ "$(` + count + `)" = 2 ]`)

	const other = `cat noise.h5 | TMPDIR=spool qinvert --kappa 0.1 --csw 1 --tol 0.1 -o out.h5; `
	p.want(other+count, "2")
	check(waiting.Process.Kill())
	_ = waiting.Wait() // it was killed
	p.want(other+count, "0")

	// Of another host's files, only that of the same output and an old one go. The user's own stay.
	p.want(`host=AAAAAAAAAAAAAAAA.00000000.1.tmp; touch .out.h5.$host .else.h5.$host spool/qstat-$host notes.tmp; touch -d 2001-01-01 .old.h5.$host mine.tmp
		`+other+`find . -name '*.tmp' | sed 's/AAAA.*//' | sort | xargs`, "./.else.h5. ./mine.tmp ./notes.tmp ./spool/qstat-")
}
