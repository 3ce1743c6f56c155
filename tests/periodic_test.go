package tests

import (
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// solving defines solve, for a point on the gauge field $G, and plan, which prints the pion at t = 1 from a folder.
const solving = `G=${G:-$TINY}
	solve() { qsource point --gauge "$G" --at 0,0,0,0 | qinvert --kappa 0.125 --csw 1.715 "$@"; }
	printf '%s\n' 'csw = 1.715' 'kappa = { u = 0.125, d = 0.125 }' 'methods = { "C(pi,pi).2x" = "point" }' \
		'sampling = { points = [[0, 0, 0]] }' 'operators = { pi = "(dbar g5 u)" }' > point.toml
	plan() {
		qcontract plan point.toml --gauge "$G" --dir "$1" | tee plan.sh | grep -o 'reuses [0-9]*'
		sh plan.sh; qstat dump "$1"/corr.h5 --times 1:1 | awk -F '\t' 'NR == 2 { printf "%.7f\n", $7 }'
	}
	`

// The value is that of the pion without smearing in testdata/exact/checkpoints.tsv.
const solvedAgain, reused = "reuses 0\n3.3131254", "reuses 1\n3.3131254"

// asReleased makes a function that edits a file into what versions 0.1.0 and 0.2.0 wrote for the same command.
func asReleased(t *testing.T) string {
	t.Helper()
	return `released() { ` + testenv.Python(t) + ` -c '
import sys, h5py, numpy
with h5py.File(sys.argv[1], "r+") as f:
    f.attrs["history"] = numpy.array([line.split(b" # ")[0] for line in f.attrs["history"]])
    f.attrs["format_version"] = 1' "$1"; }
	`
}

func TestPeriodicQuarksDoNotPassForAntiperiodicOnes(t *testing.T) {
	t.Parallel()
	for name, edit := range map[string]string{"now": "", "released": "released w/periodic.h5"} {
		t.Run(name, func(t *testing.T) {
			p := newPlace(t)
			p.sh(solving + asReleased(t) + `mkdir w; solve > usual.h5; solve --time-boundary none > w/periodic.h5; ` + edit)
			p.want(solving+`plan w`, solvedAgain)
			p.wantFailure(`qcontract meson w/periodic.h5 usual.h5 -o c.h5`, "time_boundary periodic")
			p.wantFailure(solving+`solve --kappa 0.1 --space-hopping 1.1 | qcontract meson w/periodic.h5 - -o c.h5`, "time_boundary periodic")
			p.wantFailure(`qcontract meson w/periodic.h5 -o a.h5; qcontract meson usual.h5 -o b.h5; qstat merge a.h5 b.h5 -o c.h5`,
				"different studies")

			for _, format := range []string{"chroma", "usqcd"} {
				p.want(`qconv w/periodic.h5 --to `+format+` -o out.lime; grep -ao '<boundary>[^<]*' out.lime`, "<boundary>1 1 1 1")
				p.wantFailure(`qconv out.lime | qcontract meson - usual.h5 -o c.h5`, "time_boundary periodic")
			}

			const continued = `qsource sequential w/periodic.h5 --time 1 --gamma g5 | qinvert --kappa 0.125 --csw 1.715 -o seq.h5`
			p.want(continued+` 2>&1 | grep -c 'before its sequential vertex is periodic'`, "1")
			p.wantFailure(`qcontract meson seq.h5 usual.h5 -o c.h5`, "time_boundary changes at a sequential vertex")
			p.sh(continued + ` --time-boundary none; qcontract meson seq.h5 w/periodic.h5 -o c.h5`)
		})
	}
}

func TestSignInTheLinksExchangesTheFlagsOfTheBoundary(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`qconv "$TINY" -o signed.h5; ` + testenv.Python(t) + ` -c '
import h5py
with h5py.File("signed.h5", "r+") as f:
    f["links"][-1, :, :, :, 3] *= -1'`)
	onSigned := `G=signed.h5; ` + solving + asReleased(t)
	for word, want := range map[string]string{"none": reused, "apply": solvedAgain} {
		for _, edit := range []string{"", "released w/own.h5"} {
			p.want(onSigned+`rm -rf w; mkdir w; solve --time-boundary `+word+` > w/own.h5; `+edit+"\nplan w", want)
			_, stderr, _ := p.try(onSigned + `solve | qcontract meson w/own.h5 - -o c.h5`)
			if strings.Contains(stderr, "time_boundary periodic") != (want == solvedAgain) {
				t.Errorf("%s %s: qcontract meson says %q", word, edit, stderr)
			}
		}
	}
}
