package tests

import "testing"

// withFields makes the gauge files f.1, f.2 and so on, whose headers state those numbers.
func withFields(t *testing.T, count string) *place {
	t.Helper()
	t.Parallel()
	p := newPlace(t)
	p.sh(`qgauge --lattice 2x2x2x4 --beta 6 --thermalise 2 --separation 1 --count ` + count + ` --to hdf5 -o f.%d`)
	return p
}

const (
	runAll = `; qcontract task run; qcontract merge run; `
	labels = `qstat dump run/corr.h5 --times 0 | tail -n +2 | cut -f 1,16 | xargs`
)

func TestStreamsReachTheAnalysis(t *testing.T) {
	p := withFields(t, "4")
	for names, want := range map[string]string{
		"A1r000n1 A1r000n2 A1r001n1 A1r001n2":                     "A1r000n1 A1r000 A1r000n2 A1r000 A1r001n1 A1r001 A1r001n2 A1r001",
		"run-a-0004.h5 run-a-0008.h5 run-b-0002.h5 run-b-0006.h5": "run-a-0004 run-a run-a-0008 run-a run-b-0002 run-b run-b-0006 run-b",
		"l28f2b.110 l28f2b.95 l28f2c.110 l28f2c.115":              "l28f2b.95 l28f2b l28f2b.110 l28f2b l28f2c.110 l28f2c l28f2c.115 l28f2c",
		"r1/conf.8 r1/conf.16 r2/conf.8 r2/conf.16":               "r1/conf.8 r1/conf r1/conf.16 r1/conf r2/conf.8 r2/conf r2/conf.16 r2/conf",
		"12_r0 12_r1 4_r0 4_r1":                                   "4_r0 r0 12_r0 r0 4_r1 r1 12_r1 r1",
		"conf.0010 conf.20 conf.30 conf.40":                       "10 20 30 40",
	} {
		p.want(`rm -rf run ens; mkdir -p ens/r1 ens/r2; n=0; for name in `+names+`; do cp f.$((n += 1)) ens/$name; echo ens/$name; done > list
			qcontract ensemble "$PION" --list list --dir run`+runAll+labels, want)
		// Single files, their tables, and a table cut to its first columns give the same bins.
		mean := p.sh(`qstat mean run/corr.h5 --bin 2`)
		p.want(`qstat mean run/configs/*/corr.h5 --bin 2`, mean)
		p.want(`qstat dump run/corr.h5 | cut -f 1-8 | qstat mean --bin 2`, mean)
		p.want(`for file in run/configs/*/corr.h5; do qstat dump $file; done | qstat mean --bin 2`, mean)
	}
}

func TestStatedStreamsAndAGrowingListRedoNothing(t *testing.T) {
	p := withFields(t, "4")
	p.want(`qcontract ensemble "$PION" f.* --dir run`+runAll+labels, "1 2 3 4")
	p.want(refuseSolves+`qcontract ensemble "$PION" f.* --dir run --stream odd='f.[13]' --stream 'even=*'; [ ! -e run/corr.h5 ]`+runAll+labels,
		"2 even 4 even 1 odd 3 odd")
	p.want(refuseSolves+`printf 'f.1\tb\nf.2 b\nf.3\ta\nf.4\ta\n' | qcontract ensemble "$PION" --list - --dir run`+runAll+labels, "3 a 4 a 1 b 2 b")
	p.wantFailure(`printf 'f.1\tb\nf.2\n' | qcontract ensemble "$PION" --list - --dir run`, "the list states streams, but none for")

	// Files are renamed, and then a stream with the same names joins them.
	p.want(refuseSolves+`mkdir r0 r1; mv f.1 r0/c.1; mv f.2 r0/c.2; qcontract ensemble "$PION" r0/* --dir run`+runAll+labels, "1 r0/c 2 r0/c")
	p.want(`rm -r run; qcontract ensemble "$PION" r0/* --dir run; qcontract task run; cp f.3 r1/c.1; cp f.4 r1/c.2
		qcontract ensemble "$PION" r?/* --dir run; `+states("run"), "done done missing missing")
}

func TestWhatCouldNotBeMergedIsNeverSolved(t *testing.T) {
	p := withFields(t, "3")
	p.sh(`qconv f.1 -o copy.7.ildg; cp f.3 f.001; echo rubbish > notes.8; qconv f.3 -o good.ildg; head -c 5000 good.ildg > short.9
		cp good.ildg flipped.10; printf x | dd of=flipped.10 bs=1 seek=5007 conv=notrunc
		qgauge --lattice 2x2x2x6 --beta 6 --thermalise 1 -o long.11; qsource point --gauge f.1 --at 0,0,0,0 -o source.12`)
	for file, message := range map[string]string{
		"copy.7.ildg": "hold the same gauge field", "f.001": `both hold a configuration "1"`, "notes.8": "notes.8: not a file of a known format",
		"short.9": "truncated", "flipped.10": "checksum mismatch", "long.11": "different lattices", "source.12": "is a source",
	} {
		p.wantFailure(`qcontract ensemble "$PION" f.1 f.2 `+file+` --dir run`, message)
	}
	if p.exists("run") {
		t.Error("a refused ensemble has a folder")
	}
}

func TestLeavingOneOut(t *testing.T) {
	p := withFields(t, "3")
	const summary = `qcontract status run 2>&1 >/dev/null | sed 's/.*; //'`
	p.wantFailure(`qcontract ensemble "$PION" f.* --dir run; qcontract task run f.1 f.3; qcontract merge run`, "--leave-out")
	p.wantFailure(`qcontract merge run --leave-out f.1`, "1 of 3 configurations are not done (f.2)")
	p.want(`qcontract merge run --leave-out f.2 2>&1 | grep -c 'warning.*2 of 3.*without f.2'; `+labels+`; `+summary, "1\n1 3\nmerged without f.2")
	partial := p.sh(`qstat mean run/corr.h5`)
	p.want(`:`+runAll+summary, "merged")
	p.want(`qstat mean run/corr.h5 --leave-out 002`, partial)
	p.wantFailure(`qstat dump run/corr.h5 | awk '$1 != 2 || $6 != 1' > ragged.tsv; qstat mean ragged.tsv`, "(2); --leave-out")
	p.want(`qstat mean ragged.tsv --leave-out 2`, partial)
}
