package wick

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"quarkpipe/lib/gamma"
)

// CanMix says why the correlator of two operators vanishes by symmetry, or returns nil. It compares
// net flavour, total momentum, and the sign under those reflections of space that change no momentum.
func CanMix(a, b Operator) error {
	if err := sameNumbers(a[0], b[0]); err != nil {
		return err
	}
	if pa, pb := a.sign(parity()), b.sign(parity()); pa*pb < 0 {
		return fmt.Errorf("parity %+d against %+d", pa, pb)
	}
	for axis := range 3 {
		if a.sign(mirror(axis))*b.sign(mirror(axis)) < 0 {
			return fmt.Errorf("opposite signs under the reflection of %c, which means different spins", "xyz"[axis])
		}
	}
	return nil
}

// MixesWithVacuum says whether CanMix would allow the operator beside a constant.
func (o Operator) MixesWithVacuum() bool { return CanMix(o, Operator{{}}) == nil }

func sameNumbers(a, b Term) error {
	if fa, fb := a.flavour(), b.flavour(); fa != fb {
		return fmt.Errorf("net flavour %s against %s", fa, fb)
	}
	if pa, pb := a.momentum(), b.momentum(); pa != pb {
		return fmt.Errorf("total momentum %v against %v", pa, pb)
	}
	return nil
}

// flavour names the quarks and antiquarks that are left when equal flavours cancel.
func (t Term) flavour() string {
	net := map[string]int{}
	for _, v := range t.Vertices {
		for leg := range v.Legs() {
			if f := v.Field(leg); f.Bar {
				net[f.Flavour]--
			} else {
				net[f.Flavour]++
			}
		}
	}
	var left []string
	for _, name := range slices.Sorted(maps.Keys(net)) {
		left = append(left, slices.Repeat([]string{name}, max(net[name], 0))...)
		left = append(left, slices.Repeat([]string{name + bar}, max(-net[name], 0))...)
	}
	if len(left) == 0 {
		return "none"
	}
	return strings.Join(left, " ")
}

func (t Term) momentum() (total [3]int) {
	for _, v := range t.Vertices {
		for i, p := range v.Momentum {
			total[i] += p
		}
	}
	return total
}

// reflection reverses some axes, and takes a quark q to spin q.
type reflection struct {
	axes []int
	spin gamma.Matrix
}

func parity() reflection { return reflection{[]int{0, 1, 2}, gamma.Mu(3)} }

func mirror(axis int) reflection { return reflection{[]int{axis}, gamma.Mu(axis).Mul(gamma.Five())} }

// sign is +1 or -1, or 0 if the terms differ in it or a vertex moves along a reversed axis.
func (o Operator) sign(r reflection) int {
	for _, t := range o[1:] {
		if t.sign(r) != o[0].sign(r) {
			return 0
		}
	}
	return o[0].sign(r)
}

func (t Term) sign(r reflection) int {
	// As a column, a quark is multiplied by spin and an antiquark by its conjugate.
	factor := map[bool]gamma.Matrix{false: r.spin, true: r.spin.Adjoint().Transpose()}
	sign := 1
	for _, v := range t.Vertices {
		if slices.ContainsFunc(r.axes, func(axis int) bool { return v.Momentum[axis] != 0 }) {
			return 0
		}
		for _, p := range v.Pairs {
			if factor[p.Fields[0].Bar].Transpose().Mul(p.Gamma).Mul(factor[p.Fields[1].Bar]) != p.Gamma {
				sign = -sign
			}
		}
	}
	return sign
}
