package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/lib/internal/cubic"
)

var frames = [][3]int{{0, 0, 0}, {0, 0, 1}, {0, 1, 1}, {1, 1, 1}}

func squareOf(p [3]int) int { return p[0]*p[0] + p[1]*p[1] + p[2]*p[2] }

func shellOf(p, q [3]int) [2]int {
	return [2]int{min(squareOf(p), squareOf(q)), max(squareOf(p), squareOf(q))}
}

// twoPions counts the operators of a line by the p^2 of their pions, and gives their study.
func twoPions(t *testing.T, isospin int, irrep string, p [3]int) (map[[2]int]int, *Study) {
	t.Helper()
	line := fmt.Sprintf("pi pi, I = %d, %s, P = [%d,%d,%d], p^2 up to 4", isospin, irrep, p[0], p[1], p[2])
	operators, err := readLines([]string{line}, usualFlavours)
	if err != nil && !strings.Contains(err.Error(), "no operator has") {
		t.Fatal(err)
	}
	counts := map[[2]int]int{}
	for _, o := range operators {
		counts[shellOf(o.terms[0].Vertices[0].Momentum, o.terms[0].Vertices[1].Momentum)]++
	}
	return counts, &Study{Operators: operators}
}

// multiplicities are those of an irrep among the states |p, P - p> +- |P - p, p>, by the character formula.
func multiplicities(r cubic.Irrep, total [3]int, exchange float64) map[[2]int]int {
	sums, group := map[[2]int]float64{}, cubic.LittleGroup(total)
	for i := range 125 {
		p := [3]int{i/25 - 2, i/5%5 - 2, i%5 - 2}
		q := [3]int{total[0] - p[0], total[1] - p[1], total[2] - p[2]}
		for _, g := range group {
			trace := map[bool]float64{true: 1}[g.Vector(p) == p] + map[bool]float64{true: exchange}[g.Vector(p) == q]
			for row := 0; row < r.Rows() && shellOf(p, q)[1] <= 4; row++ {
				sums[shellOf(p, q)] += r.Entry(g, row, row) * trace / 2 / float64(len(group))
			}
		}
	}
	counts := map[[2]int]int{}
	for shell, n := range sums {
		if n > 0.5 {
			counts[shell] = int(math.Round(n))
		}
	}
	return counts
}

func TestFreeTwoPionLevelsHaveTheirMultiplicities(t *testing.T) {
	for _, p := range frames {
		for _, r := range cubic.Irreps(p) {
			for isospin, exchange := range []float64{1, -1, 1} {
				got, _ := twoPions(t, isospin, r.Name, p)
				if want := multiplicities(r, p, exchange); fmt.Sprint(got) != fmt.Sprint(want) {
					t.Errorf("I = %d, %s at %v has the levels %v; want %v", isospin, r.Name, p, got, want)
				}
			}
		}
	}
}

// The poles of the quantisation condition know nothing of groups.
func TestFreeTwoPionLevelsAreThePolesOfTheQuantisationCondition(t *testing.T) {
	for _, p := range frames {
		for _, irrep := range []string{"A1+", "T1-", "A1", "E", "B1", "B2"} {
			pair := luscher.Pair{Frame: luscher.Frame{Extent: 24, Momentum: p}, Masses: [2]float64{0.2, 0.2}}
			if irrep == "A1+" && p == [3]int{} || irrep == "A1" && p != [3]int{} {
				checkPoles(t, 2, irrep, pair)
			}
			polarisation, err := luscher.IrrepPolarisation(p, strings.TrimSuffix(irrep, "-"))
			pair.Wave = (luscher.Wave{L: 1, Polarisation: polarisation})
			if err == nil {
				checkPoles(t, 1, irrep, pair)
			}
		}
	}
}

func checkPoles(t *testing.T, isospin int, irrep string, pair luscher.Pair) {
	t.Helper()
	counts, s := twoPions(t, isospin, irrep, pair.Momentum)
	var poles [][2]int
	for _, level := range pair.FreeLevels(2) {
		if shell := shellOf(level.Momenta[0], level.Momenta[1]); shell[1] <= 4 {
			poles = append(poles, shell)
		}
	}
	if len(poles) != len(counts) || slices.ContainsFunc(poles, func(shell [2]int) bool { return counts[shell] == 0 }) {
		t.Errorf("I = %d, %s at %v has the levels %v, and the poles %v", isospin, irrep, pair.Momentum, counts, poles)
	}
	first := s.Operators[0].terms[0].Vertices
	wave, direction := s.lowestWave(squaredDistance(first[0].Momentum, first[1].Momentum))
	found, energy := pair, pair.FreeLevels(0)[0].Energy+0.01
	found.Wave = (luscher.Wave{L: wave, Polarisation: direction})
	if !(math.Abs(found.Condition(energy)/pair.Condition(energy)-1) < 1e-9) {
		t.Errorf("I = %d, %s at %v is recorded as the wave %d along %v", isospin, irrep, pair.Momentum, wave, direction)
	}
}
