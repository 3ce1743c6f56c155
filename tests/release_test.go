package tests

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/testenv"
)

// eachRelease unpacks the work that a release left, which scripts/releases.sh recorded, and runs a test on it.
func eachRelease(t *testing.T, test func(p *place, release string)) {
	t.Helper()
	t.Parallel()
	archives := must(filepath.Glob(filepath.Join(testenv.Root(t), "tests/testdata/releases/*/runs.tar.gz")))
	if len(archives) == 0 {
		t.Fatal("no release is recorded")
	}
	for _, archive := range archives {
		release := filepath.Dir(archive)
		t.Run(filepath.Base(release), func(t *testing.T) {
			p := newPlace(t)
			p.env = append(p.env, "RELEASE="+release)
			p.sh(`tar -xzf "$RELEASE/runs.tar.gz" --no-same-owner; sed -i "s|/tmp/quarkpipe-release/runs|$PWD|" ./*/ensemble.json`)
			test(p, release)
		})
	}
}

func TestFlagsColumnsAndFingerprintsOfReleases(t *testing.T) {
	eachRelease(t, func(p *place, release string) {
		now := strings.Split(p.sh(`sh "$RELEASE/../contract.sh"`), "\n")
		for fact := range strings.SplitSeq(strings.TrimSpace(string(must(os.ReadFile(filepath.Join(release, "contract.txt"))))), "\n") {
			if !slices.Contains(now, fact) {
				p.Errorf("this no longer holds: %s", fact)
			}
		}
	})
}

func TestVersionIsThatOfNoRelease(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	now := strings.Fields(p.sh(`qconv --version`))[2]
	for _, archive := range must(filepath.Glob(filepath.Join(testenv.Root(t), "tests/testdata/releases/*/runs.tar.gz"))) {
		release := filepath.Dir(archive)
		if strings.TrimSpace(string(must(os.ReadFile(filepath.Join(release, "version.txt"))))) == now {
			t.Errorf("release %s calls itself %s too; raise cli.Version", filepath.Base(release), now)
		}
	}
}

// refuseSolves makes any solve fail the script. Tasks look beside their own command first.
const refuseSolves = `mkdir -p idle; cp "$(command -v qcontract)" idle; PATH=$PWD/idle:$PATH
	printf '#!/bin/sh\necho solving >&2; exit 1\n' > idle/qinvert; chmod +x idle/qinvert
	`

func states(run string) string { return `qcontract status ` + run + ` | tail -n +2 | cut -f 2 | xargs` }

func TestFinishedRunsOfReleasesStayFinished(t *testing.T) {
	eachRelease(t, func(p *place, _ string) {
		want := p.numbers("finished/corr.h5")
		p.want(`qcontract status finished 2>&1 >/dev/null`, "qcontract: 3 done, 0 running, 0 queued, 0 failed, 0 missing; merged")
		p.sh(refuseSolves + `cksum plan-finished/corr.h5 finished/corr.h5 ./*/configs/*/corr.h5 > before
			qcontract plan study.toml --gauge ens/A1r000n2 --dir plan-finished | sh
			qcontract ensemble study.toml ens/A1r000n* --dir finished; qcontract task finished
			qcontract task streams
			cksum plan-finished/corr.h5 finished/corr.h5 ./*/configs/*/corr.h5 | cmp - before
			make -C finished; qcontract merge streams`)
		p.wantNumbers("finished/corr.h5", want)

		// The release could not merge these.
		const labels = "config A1r000n1 A1r000n2 A1r000n3 A1r001n1 A1r001n2 A1r001n3"
		p.want(`qstat dump streams/corr.h5 | cut -f 1 | uniq | xargs`, labels)
		p.want(`qstat dump streams/configs/*/corr.h5 | cut -f 1 | uniq | xargs`, labels)
		p.want(`qcontract ensemble study.toml ens/* --dir finished; `+states("finished"), "done done done missing missing missing")
	})
}

func TestRunsOfReleasesTakeAnotherAnisotropy(t *testing.T) {
	eachRelease(t, func(p *place, _ string) {
		runs := map[string]string{"finished": "study.toml"}
		if p.exists("distilled") {
			runs["distilled"] = "distilled.toml"
		}
		for run, study := range runs {
			want := p.numbers(run + "/corr.h5")
			gauges := p.sh(`qcontract status ` + run + ` | tail -n +2 | cut -f 3 | xargs`)
			for _, edit := range []string{"cp " + study + " edited.toml\n", withAnisotropy(study, "3.44")} {
				p.want(refuseSolves+edit+`qcontract plan edited.toml --gauge ens/A1r000n2 --dir plan-`+run+` | sh
					qcontract ensemble edited.toml `+gauges+` --dir `+run+`
					qcontract status `+run+` 2>&1 >/dev/null | cut -d ' ' -f 3-`, "done, 0 running, 0 queued, 0 failed, 0 missing; merged")
			}
			for _, pattern := range []string{"plan-" + run, run, run + "/configs/*"} {
				p.wantAnisotropy(pattern+"/corr.h5", "3.44")
			}
			p.wantNumbers(run+"/corr.h5", want)
		}
	})
}

func TestResultThatAReleaseMadeOfPeriodicQuarksIsComputedAgain(t *testing.T) {
	eachRelease(t, func(p *place, _ string) {
		if !p.exists("plan-periodic") {
			p.Skip("this release has no record of one")
		}
		p.want(`qconv info plan-periodic/periodic.h5 | awk '$1 == "time_boundary" { print $2 }'`, "periodic")
		p.sh(`for dir in plan-periodic empty; do qcontract plan point.toml --gauge ens/A1r000n2 --dir $dir | sh; done`)
		p.wantNumbers("plan-periodic/corr.h5", p.numbers("empty/corr.h5"))
	})
}

// wantClose compares two results to the tolerance of the solves, since the release may have run on other kernels.
func (p *place) wantClose(file, other string) {
	p.Helper()
	p.want(`qstat dump `+file+` | cut -f 2-8 > one; qstat dump `+other+` | cut -f 2-8 | paste one - | awk -F '\t' '
		NR > 1 { n++; if ($1 $2 $3 $4 $5 != $8 $9 $10 $11 $12 || ($6 - $13)^2 + ($7 - $14)^2 > 1e-14 * ($6^2 + $7^2)) bad++ }
		END { print (n > 0), bad + 0 }'`, "1 0")
}

func TestHalfFinishedRunsOfReleasesGoOn(t *testing.T) {
	eachRelease(t, func(p *place, _ string) {
		p.want(`qcontract plan study.toml --gauge ens/A1r000n2 --dir plan-half | tee plan.sh | grep -o 'reuses.*files'; sh plan.sh`, "reuses 2 propagator files")
		p.wantClose("plan-half/corr.h5", "plan-finished/corr.h5")

		p.want(states("half"), "done missing missing")
		p.want(`qcontract ensemble study.toml ens/A1r000n* --dir half --keep; make -s -C half 2>&1 | grep -c 'done in'
			grep -o 'reuses.*files' half/configs/A1r000n2/work/plan.sh`, "2\nreuses 2 propagator files")
		p.wantClose("half/corr.h5", "finished/corr.h5")

		p.want(`qinvert noise.h5 --gauge slow.nersc --kappa 0.135 --csw 1.57 --tol 1e-13 --solver cg --kernels go --batch 1 --keep 1 -v -o solved.h5 2>&1 |
			grep -c 'vectors 0 to 0: kept from an earlier run'; ls -A | grep solved`, "1\nsolved.h5")
	})
}

// wantMesons compares the number of single-meson series in each sample, which go with a pair.
func (p *place) wantMesons(file string, counts ...int) {
	p.Helper()
	var got []int
	for _, s := range must(qfile.ReadCorrelators(filepath.Join(p.dir, file))) {
		got = append(got, len(s.Mesons))
		if len(s.Scattering.Pairs) != len(s.Mesons) {
			p.Errorf("%s has %d mesons and the pairs %v", file, len(s.Mesons), s.Scattering.Pairs)
		}
	}
	if !slices.Equal(got, counts) {
		p.Errorf("the samples of %s have %v series of single mesons; want %v", file, got, counts)
	}
}

func TestResultsOfReleasesMixWithThoseThatHaveMesons(t *testing.T) {
	eachRelease(t, func(p *place, _ string) {
		if len(must(qfile.ReadCorrelators(filepath.Join(p.dir, "plan-finished/corr.h5")))[0].Mesons) > 0 {
			p.Skip("this release has mesons")
		}
		p.sh(`qcontract ensemble study.toml ens/A1r000n* --dir half; make -s -C half; qstat merge half/configs/*/corr.h5 -o merged.h5`)
		p.wantMesons("half/corr.h5", 0, 1, 1)
		p.wantMesons("merged.h5", 0, 1, 1)

		const plan = `qcontract plan study.toml --gauge ens/A1r000n2 --dir plan-half`
		p.sh(plan + ` | sh; cp plan-finished/corr.h5 plan-half`)
		p.want(plan+` --explain 2>&1 | grep -c -e 'has no single mesons' -e '^\* (sbar g5 u)\[0,0,0\] *2x one-end$'`, "2")
		p.sh(refuseSolves + plan + ` | sh`)
		p.wantMesons("plan-half/corr.h5", 0)
		p.sh(refuseSolves + `rm plan-half/corr.h5; ` + plan + ` | sh`)
		p.wantMesons("plan-half/corr.h5", 1)

		p.want(`rm half/configs/A1r000n1/corr.h5; qcontract ensemble study.toml ens/A1r000n* --dir half; `+states("half"), "missing done done")
		p.sh(`make -s -C half`)
		p.wantMesons("half/corr.h5", 1, 1, 1)
	})
}
