package main

import (
	"math"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/corr"
)

func TestEveryCommandNamesAnExceptionalConfiguration(t *testing.T) {
	t.Parallel()
	model := threeLevels(0.2)
	samples := model.Samples(6)
	copy(samples[30:], changed(samples[30:31], func(s *corr.Series) {
		for i := range s.Values {
			s.Values[i] *= complex(1+9*math.Sin(math.Pi*float64(i)/32), 0)
		}
	}))
	dir := folderWith(t, samples)
	const named, changes = "warning: configuration r0/124 carries", "with --leave-out r0/124 the levels would go: "
	for _, command := range []string{"mean", "effmass", "gevp"} {
		mentions(t, said(t, dir, command+" all.h5"), named, "with it and")
	}
	mentions(t, said(t, dir, "effmass all.h5 --plateau 4:9"), named, changes+"C11 from ")
	for _, command := range []string{
		"gevp --plateau 3:8", "fit --states 3 --range 1:6", "scatter --extent 24", "amias --states 3 --range 1:6 --steps 200 --rounds 1",
	} {
		mentions(t, said(t, dir, command+" all.h5"), named, changes)
	}
	without := said(t, dir, "levels all.h5 --leave-out r0/124")
	mentions(t, without, "!carries", "!outliers")
	mentions(t, said(t, dir, "levels all.h5 --brief --plot levels.svg"), named, changes, " to "+estimateIn(t, without, "0").String()+";", "\toutliers\n")
	mentions(t, testenv.Shell(t, dir, "cat levels.svg"), "state 0 (in doubt)")
	mentions(t, said(t, dir, "scatter all.h5 --extent 24"), "\tdoubt\n", "\toutliers\n", "warning: the amplitude rests on state 0, which is in doubt (outliers)")
}

func TestALevelThatIsNanIsStillDrawn(t *testing.T) {
	t.Parallel()
	model := singleMesons()
	model.Amplitudes = model.Amplitudes[:1]
	dir := folderWith(t, changed(model.Samples(1), func(s *corr.Series) {
		for i := range s.Values {
			s.Values[i] -= complex(0.1*math.Cosh(0.1*float64(i-16)), 0)
		}
	}))
	mentions(t, said(t, dir, "levels all.h5 --thermal none --plot levels.svg"), "\n0\tnan\tnan\t", "\tchange of sign\n", "!sign of all elements")
	mentions(t, testenv.Shell(t, dir, "cat levels.svg"), "state 0: undefined (change of sign)")
}
