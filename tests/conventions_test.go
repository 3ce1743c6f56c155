package tests

import (
	"strconv"
	"testing"

	"quarkpipe/internal/testenv"
)

// The dictionary of docs/conventions.md, at Chroma's mass 0.5 and width 2 in 5 steps. Chroma solved to about 2e-9.
func TestChromaConventions(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.env = append(p.env, "DATA="+testenv.Data(t), "PYTHON="+testenv.Python(t))
	deviation := p.sh(`qsource point --gauge "$DATA/gauge/chroma_weakfield_4x4x4x8_f64.ildg" --at 0,0,0,0 --gauss-steps 5 --gauss-kappa -1 |
		qinvert --kappa 0.1111111111111111 --csw 1.17 --tol 1e-12 --no-sink-smearing -o ours.h5
		"$PYTHON" - "$DATA/chroma/chroma_clover_m0.5_t0.h5" <<'END'
import sys, h5py, numpy
theirs = h5py.File(sys.argv[1], "r")["sh_sig2p0_n5/PS_prop"][...]
ours = h5py.File("ours.h5", "r")["spinors"][...].reshape(4, 3, 8, 4, 4, 4, 4, 3).transpose(2, 3, 4, 5, 6, 0, 7, 1)
print(numpy.linalg.norm(2 / 9 * ours - theirs) / numpy.linalg.norm(theirs))
END`)
	t.Log("the relative deviation is", deviation)
	if !(must(strconv.ParseFloat(deviation, 64)) < 1e-8) {
		t.Fail()
	}
}
