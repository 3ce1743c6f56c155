package tests

import (
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// withOpenFields makes open.1 to open.4 on 2x2x2x8, open after timeslice 7, and shifted.1, open after timeslice 3.
func withOpenFields(t *testing.T) *place {
	t.Helper()
	t.Parallel()
	p := newPlace(t)
	p.sh(`qgauge --lattice 2x2x2x8 --beta 6 --thermalise 2 --separation 1 --count 4 --to hdf5 -o open.%d
		cp open.1 shifted.1; cp open.1 periodic.9; cp open.1 twice.1
		` + testenv.Python(t) + ` -c '
import h5py
for name, times in [(f"open.{n}", [7]) for n in range(1, 5)] + [("shifted.1", [3]), ("twice.1", [3, 7])]:
    with h5py.File(name, "r+") as f:
        f["links"][times, :, :, :, 3] = 0'
		study() { name=$1; shift; { printf '%s\n' "$@"; grep -v max_separation "$PION"; } > $name.toml; }
		study both 'source_time = [2, 7]' 'max_separation = 3'; study two 'source_time = 2' 'max_separation = 3'
		study wide 'source_time = [0, 7]' 'max_separation = 7' 'backward = true'
		study cramped 'source_time = "random"' 'backward = true'`)
	return p
}

func TestNothingCrossesAnOpenBoundary(t *testing.T) {
	p := withOpenFields(t)
	p.want(`qcontract ensemble both.toml open.* --dir run 2>&1 | grep -c 'warning.*source time 7 keeps t = 0$'`+runAll, "1")
	two := p.sh(`qcontract ensemble two.toml open.* --dir two; make -s -C two; qstat mean two/corr.h5 --times 1:`)
	p.want(`qstat mean run/corr.h5 --times 1:`, two)
	p.want(`qstat dump run/corr.h5 | qstat mean 2>&1 | grep -c 'time is open'`, "1")

	separations := func(command string) string {
		return p.sh(command + ` | qstat dump | tail -n +2 | awk '{ list[$9] = list[$9] " " $6 } END { for (t in list) print t ":" list[t] }' | sort`)
	}
	for command, want := range map[string]string{
		`qcontract plan both.toml --gauge shifted.1 --dir a | sh; cat a/corr.h5`:                    "2: 0 1\n7: 0 1 2 3",
		`qcontract plan wide.toml --gauge open.1 --dir b | sh; cat b/corr.h5`:                       "0: 0 1 2 3 4 5 6 7\n7: -7 -6 -5 -4 -3 -2 -1 0",
		`qsource point --gauge open.1 --at 0,0,0,5 | qinvert --kappa 0.1 --csw 1 | qcontract meson`: "5: -5 -4 -3 -2 -1 0 1 2",
	} {
		if got := separations(command); got != want {
			t.Errorf("%s\nhas the separations\n%s\nwant\n%s", command, got, want)
		}
	}
	// t = 7 is not folded onto t = 1, and no cosh is taken.
	p.want(`qstat mean b/corr.h5 --fold | cut -f 3 | xargs`, "t 0 1 2 3 4 5 6 7")
	p.want(`qstat effmass two/corr.h5 --kind cosh`, p.sh(`qstat effmass two/corr.h5 --kind log`))

	p.wantFailure(`qcontract ensemble cramped.toml open.* --dir c`, "lower max_separation")
	p.wantFailure(`qcontract ensemble two.toml open.* periodic.9 --dir c`, "different time boundaries")
	p.wantFailure(`qcontract plan two.toml --gauge twice.1 --dir c`, "cuts the lattice into pieces")
}

// Results of format version 1 state no boundary, and may hold values that cross one.
func TestResultsThatDoNotKnowTheirBoundary(t *testing.T) {
	p := withOpenFields(t)
	want := p.sh(`qcontract ensemble both.toml open.* --dir run` + runAll + `qstat mean run/corr.h5`)
	p.sh(`qstat dump run/corr.h5 | cut -f 1-15 | awk -v OFS='\t' '{ print } $9 == 7 { for ($6 = 1; $6 <= 3; $6++) { $7 = 0; print } }' | qstat merge -o old.h5`)
	if p.sh(`qstat mean old.h5`) == want {
		t.Fatal("the crossing values change nothing")
	}
	p.want(`qstat mean old.h5 --open-after 7 2> log; grep -q '12 values whose separation crosses' log`, want)
	p.wantFailure(`qstat mean old.h5 run/corr.h5`, "give --open-after 7")

	// A folder of version 1 with such results is merged rightly.
	p.sh(`for n in 1 2 3 4; do
			cd run/configs/open.$n; qstat merge ../../../old.h5 --configs $n -o corr.h5
			sed -i "s/\"result_sha256\": .*/\"result_sha256\": \"$(sha256sum < corr.h5 | cut -c 1-64)\"/" done.json; cd ../../..
		done
		sed -i 's/"format_version": 2/"format_version": 1/; /open_after/d' run/ensemble.json; qcontract merge run`)
	if got := p.sh(`qstat mean run/corr.h5`); got != want || !strings.Contains(want, "pi\tpi\t3") {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
