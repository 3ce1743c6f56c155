package main

import (
	"math"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// The reference is the Gamma method within each of the 32 replicas, computed with numpy.
func TestRealReplicas(t *testing.T) {
	table := testenv.Shell(t, t.TempDir(), `gzip -dc "$1" | qstat mean --errors gamma | cut -f 1,5,8`, testenv.Data(t, "correlators", "replicas.tsv.gz"))
	if got := estimateIn(t, table, "O"); math.Abs(got.value-0.002215) > 5e-7 || math.Abs(got.err-5.05) > 5e-3 {
		t.Errorf("the error is %v and tau_int %v; want 0.002215 and 5.05", got.value, got.err)
	}
}

func TestInterleavedStreams(t *testing.T) {
	model := synthetic.Small()
	model.InChain, model.Times = 0.8, 2
	dir := folderWith(t, model.Samples(1))
	other := folderWith(t, model.Samples(2))
	const error0 = ` | qstat mean --errors gamma --operators 1 --times 0 2> log`
	testenv.Shell(t, dir, `for n in 1 2; do
			qstat dump "$1/all.h5" | awk -v OFS='\t' -v n=$n 'NR == 1 { if (n == 1) print $0, "stream"; next } { $1 += 5 * n; print $0, "s" n }'; shift
		done > both.tsv`, dir, other)
	stated := estimateIn(t, testenv.Shell(t, dir, `cat both.tsv`+error0+`; ! grep warning log`), "1 1 0")
	// tau_int is 4.5, and the error of an error about 15%.
	if exact := model.Noise * model.Exact(0, 0, 0) * 3 / math.Sqrt(800); math.Abs(stated.err/exact-1) > 0.3 {
		t.Errorf("with a column of streams the error is %v; want about %v", stated.err, exact)
	}
	if byFlag := estimateIn(t, testenv.Shell(t, dir, `cut -f 1-8 both.tsv | qstat merge --stream 's1=*5' --stream 's2=*0'`+error0), "1 1 0"); byFlag != stated {
		t.Errorf("--stream gives %v; want %v", byFlag, stated)
	}
	if bare := estimateIn(t, testenv.Shell(t, dir, `cut -f 1-8 both.tsv`+error0+`; grep -q 'warning.*2 streams are interleaved' log`), "1 1 0"); math.Abs(bare.err/stated.err-1) > 0.3 {
		t.Errorf("without the streams the error is %v; want about %v", bare.err, stated.err)
	}
	if rows := testenv.Shell(t, dir, `qstat dump both.tsv --configs 15:30 --leave-out s2/20 | cut -f 1,16 | uniq`); strings.Join(strings.Fields(rows), " ") != "config stream 15 s1 25 s1 30 s2" {
		t.Errorf("the selection is\n%s", rows)
	}
}

// With T = 10, an image would be as large as the signal at t = 5.
func TestFitsHaveNoImageAtAnOpenBoundary(t *testing.T) {
	model := synthetic.Small()
	samples := model.Samples(1)
	for i := range samples {
		samples[i].Gauge.Extents[lattice.T], samples[i].Gauge.Boundary = model.Times, gauge.Boundary{Open: true, Last: model.Times - 1}
	}
	dir := folderWith(t, samples)
	for _, command := range []string{"fit --states 3 --fold", "gevp --t0 1 --kind cosh --plateau 2:7"} {
		table := testenv.Shell(t, dir, "qstat "+command+" all.h5")
		expect(t, table, "0", model.Energies[0])
		expect(t, table, "1", model.Energies[1])
	}
}

func TestFalseStreamsGetAWarning(t *testing.T) {
	dir := folderWith(t, synthetic.Small().Samples(1))
	testenv.Shell(t, dir, `qstat dump all.h5 --operators 1 | cut -f 1-8 > plain.tsv
		as() { awk -v OFS='\t' -v name="$1" -v factor="$2" 'NR > 1 { $1 = name $1; $7 *= factor } 1' plain.tsv; }
		{ as r0n 1; as r1n 1.1; } | qstat mean 2> log; grep 'streams disagree on C11 at t = 1' log; grep 'equal number.*correlated' log
		{ as r0n 1 | head -n 2001; as r1n 1 | tail -n 2000; } | qstat mean 2> log; grep '2 streams' log; ! grep warning log`)
	const padded = `printf 'config stream sink source diagram method t re im\n1 01 a a d m 0 1 0\n1 02 a a d m 0 2 0\n1 2 a a d m 0 2 0\n'`
	testenv.Shell(t, dir, padded+` | qstat mean 2>&1 | grep 'duplicate sample'`)
}
