package tests

import (
	"strings"
	"testing"
)

// wantOneLine demands the exit code 1 and a single message.
func (p *place) wantOneLine(script, message string) {
	p.Helper()
	stdout, stderr, _ := p.try(`(` + script + `) > /dev/null || echo $?`)
	if stdout != "1" || strings.Count(stderr, "\n") != 1 || !strings.Contains(stderr, message) {
		p.Errorf("%s\nexits with %q and\n%.2000s\nwant one line with %q", script, stdout, stderr, message)
	}
}

func TestUlimit(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.wantOneLine(`ulimit -v 4000000; qgauge --lattice 64x64x64x64 --beta 6 -o x.h5`, "GB by ulimit -v")
	p.wantOneLine(`ulimit -d 2000000; qgauge --lattice 64x64x64x64 --beta 6 -o x.h5`, "GB by ulimit -d")
	p.wantOneLine(`ulimit -v 500000; qstat --version`, "to start, and ulimit -v allows 0.51 GB")
	p.sh(`qgauge --lattice 8x8x8x16 --beta 6 --thermalise 0 -o g.h5; qsource point --gauge g.h5 --at 0,0,0,0 -o point.h5`)
	p.wantOneLine(`ulimit -v 1550000; qinvert point.h5 --kappa 0.1 --csw 1 --memory 20G -o x.h5`, "allowed by ulimit -v")
	// No check foresees this one.
	p.wantOneLine(`{ echo config sink source diagram method t re im; seq 20000 | sed 's/$/ a a d m 0 1 0/'; } > long.tsv; truncate -s 2G long.tsv
		ulimit -v 2000000; qstat mean long.tsv`, "the work needs more memory, and ulimit -v allows 2.05 GB")
	p.want(`ulimit -v 2000000; qinvert point.h5 --kappa 0.1 --csw 1 --tol 1e-3 --threads 32 --batch 4 -v 2> log | qcontract meson | qstat dump | wc -l; grep -c residual log`, "17\n3")
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const header = `echo config sink source diagram method t re im; `
	for script, message := range map[string]string{
		`yes | qcontract plan --explain --lattice 4x4x4x4`:    "is no study file",
		`yes | qcontract ensemble "$PION" --list - --dir run`: "is no list of gauge files",
		`yes | qstat mean`:                                             "no line is a header",
		`qstat mean /dev/zero`:                                         "neither a correlator file nor a table",
		`{ ` + header + `yes; } | qstat mean`:                          "line 2: 1 fields",
		`{ ` + header + `yes 1 a a d m 0 1 0; } | qstat dump`:          "line 3: duplicate sample",
		`yes | qinvert --kappa 0.1 --csw 1`:                            "HDF5",
		`yes | qcontract meson`:                                        "HDF5",
		`yes | qsource sequential --time 0 --gamma g5`:                 "HDF5",
		`yes | qconv info`:                                             "known format",
		`yes | qsource point --gauge - --lattice 4x4x4x4 --at 0,0,0,0`: "known format",
		`seq 99999999999 | gzip -1 | qconv info`:                       "unpacked with gzip",
	} {
		// The limit on a file's size ends a spool that does not end itself.
		p.wantOneLine(`ulimit -f 100000; `+script, message)
	}
	p.want(`{ `+header+`seq 40000 | sed 's/$/ π π d m 0 −1 0/'; } | qstat mean | cut -f 1,4 | xargs`, "sink mean π -1")
}

func TestBitsUnderAMemoryLimitDoNotDependOnThreads(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`qgauge --lattice 8x8x8x8 --beta 5.7 --thermalise 3 -o g.h5; qsource noise --gauge g.h5 --time 0 --count 8 --seed 1 -o noise.h5`)
	// These limits lie about the steps from one layout to the next.
	for _, limit := range []string{"152MB", "158MB"} {
		p.want(`for threads in 1 8; do
			qinvert noise.h5 --kappa 0.13 --csw 1.57 --solver multigrid --setup setup.h5 --memory `+limit+` --tol 1e-8 --threads $threads |
				qcontract meson | qstat dump | cut -f 7 | cksum
		done | uniq | wc -l`, "1")
	}
}

func TestLabelsStayText(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`for label in '=cmd()' +1+1 -a @SUM "'=x"; do
			qsource point --gauge "$TINY" --config="$label" --at 0,0,0,0 | qinvert --kappa 0.1 --csw 1 | qcontract meson -o "label$label.h5"
			qstat dump "label$label.h5" --times 0 | tee table | tail -n 1 | cut -f 1; qstat dump table --json | grep -o '"config": "[^"]*"'
		done > labels`)
	p.want(`paste -sd ' ' labels`, `'=cmd() "config": "=cmd()" '+1+1 "config": "+1+1" '-a "config": "-a" '@SUM "config": "@SUM" ''=x "config": "'=x"`)
	p.want(`printf 'config sink source diagram method t re im\n1 =a =a d m -1 -2 0\n' | qstat mean | tail -n 1 | cut -f 1-4`, "'=a\t'=a\t-1\t-2")
	p.want(`cp "$TINY" edited.ildg; chmod u+w edited.ildg; printf = | dd of=edited.ildg bs=1 seek=16 conv=notrunc; qconv list edited.ildg | sed -n 2p | cut -f 5 | cut -c 1-2`, "'=")
}
