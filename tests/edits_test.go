package tests

import (
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/formats/qfile"
)

// wantAnisotropy demands that value in every sample of the files that match a pattern. An empty one stands for none.
func (p *place) wantAnisotropy(pattern, want string) {
	p.Helper()
	paths := must(filepath.Glob(filepath.Join(p.dir, pattern)))
	if len(paths) == 0 {
		p.Fatalf("there is no %s", pattern)
	}
	for _, path := range paths {
		for _, sample := range must(qfile.ReadCorrelators(path)) {
			_, rest, _ := strings.Cut(sample.Study, "anisotropy = ")
			if got, _, _ := strings.Cut(rest, "\n"); got != want {
				p.Errorf("%s has the anisotropy %q; want %q", path, got, want)
			}
		}
	}
}

// withAnisotropy copies a study to edited.toml, with another anisotropy or none, and with a comment and other spacing.
func withAnisotropy(study, value string) string {
	line := "# none"
	if value != "" {
		line = "anisotropy = " + value
	}
	return `{ echo '` + line + `'; grep -v '^anisotropy' ` + study + ` | sed 's/ = /  =  /; s/$/ # remark/'; } > edited.toml
	`
}

func TestEditsForTheAnalysisLeaveAllWorkDone(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	const plan = `qcontract plan edited.toml --gauge conf.1 --dir plan --drop`
	p.sh(withAnisotropy(`"$PION"`, "3.5") + `qgauge --lattice 2x2x2x4 --beta 6 --thermalise 2 --count 3 --to hdf5 -o conf.%d
		qcontract ensemble edited.toml conf.[12] --dir run; make -s -C run; ` + plan + ` | sh`)
	ofRun, ofPlan := p.numbers("run/corr.h5"), p.numbers("plan/corr.h5")
	for _, value := range []string{"3.44", "", "3.5"} {
		p.want(refuseSolves+withAnisotropy(`"$PION"`, value)+plan+` --part 1/2 | sh; `+plan+` > plan.sh; sh plan.sh; sh plan.sh
			qcontract ensemble edited.toml conf.[12] --dir run; qcontract status run 2>&1 >/dev/null`,
			"qcontract: 2 done, 0 running, 0 queued, 0 failed, 0 missing; merged")
		for _, pattern := range []string{"plan/corr.h5", "run/corr.h5", "run/configs/*/corr.h5"} {
			p.wantAnisotropy(pattern, value)
		}
		p.wantNumbers("run/corr.h5", ofRun)
		p.wantNumbers("plan/corr.h5", ofPlan)
	}

	// The run's own copy may be edited too, and a later task merges with the earlier ones.
	p.want(`sed -i 's/^anisotropy.*/anisotropy = 2/' run/study.toml; qcontract status run 2>&1 >/dev/null; qcontract merge run`,
		"qcontract: 2 done, 0 running, 0 queued, 0 failed, 0 missing; not merged")
	p.wantAnisotropy("run/corr.h5", "2")
	p.want(`qcontract ensemble edited.toml conf.* --dir run; `+states("run")+`; make -s -C run`, "done done missing")
	p.wantAnisotropy("run/corr.h5", "3.5")

	p.wantFailure(`sed 's/0.125/0.12/g' edited.toml | qcontract restate - plan/corr.h5`, "from another study")
}

func TestFewerSeparationsCostNoSolves(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`qgauge --lattice 2x2x2x6 --beta 6 --thermalise 2 --count 2 --to hdf5 -o conf.%d
		for most in 1 5; do
			printf '%s\n' 'operators = "pi pi, I = 0, A1+, p^2 up to 1"' 'csw = 0' 'tolerance = 1e-3' "max_separation = $most" \
				'kappa = { u = 0.02, d = 0.02 }' 'sampling = { stochastic = 1, one_end = 2 }' > $most.toml
		done
		qcontract ensemble 5.toml conf.1 --dir run --keep; make -s -C run; cp -R run/configs/conf.1/work plan`)
	chosen := func(dir string) string {
		return p.sh(`qcontract plan 1.toml --gauge conf.1 --explain --dir ` + dir + ` | grep '^C.* [*] '`)
	}
	if chosen("empty") == chosen("plan") {
		t.Fatal("the lowered study does not choose other methods in an empty folder")
	}
	methods := func(file string) string { return p.sh(`qstat dump ` + file + ` | cut -f 2-5 | sort -u`) }
	want := methods("run/corr.h5")

	p.sh(refuseSolves + `for again in 1 2; do qcontract plan 1.toml --gauge conf.1 --dir plan --drop | sh; done
		qcontract ensemble 1.toml conf.1 --dir run --keep; qcontract task run`)
	p.want(`qcontract ensemble 1.toml conf.* --dir run; `+states("run")+`; make -s -C run`, "done missing")
	for _, file := range []string{"plan/corr.h5", "run/corr.h5"} {
		p.want(`qstat dump `+file+` | cut -f 6 | sort -u | xargs`, "0 1 t")
		if got := methods(file); got != want {
			t.Errorf("%s has the methods\n%s\nwant\n%s", file, got, want)
		}
	}
}
