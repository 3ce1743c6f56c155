package basis

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/particle"
)

// meson is a particle that a line names.
type meson struct {
	// name is one of particle.Brackets, and anti says that its antiparticle is meant.
	name string
	anti bool
	// charge is "+", "0" or "-", or "" if it is not stated.
	charge string
	// spelling stands for it in the names of operators, if it is not the usual one.
	spelling string
}

var (
	plainLetters = strings.NewReplacer(
		"π", "pi", "ρ", "rho", "ω", "omega", "σ", "sigma", "φ", "phi", "κ", "kappa", "η", "eta", "ψ", "psi", "Ψ", "psi",
		"Υ", "Upsilon", "Pi", "pi", "Rho", "rho", "Psi", "psi", "upsilon", "Upsilon", "varphi", "phi", "varrho", "rho",
		"star", "*", "\u0304", "bar", "\u0305", "bar", `\`, "", "^", "", "{", "", "}", "")
	withoutJoints = strings.NewReplacer("_", "", "/", "")

	// A bar may stand before or after the star, the s and the charge.
	mesonForm = regexp.MustCompile(`^(anti-?)?(.*?[^_])(?:([-+0])(bar)?)?$`)
	bareEta   = regexp.MustCompile(`eta($|[^_lscb])`)
	spinZero  = regexp.MustCompile(`[KDB]_?s?(_?0\*|\*?_0)`)
)

// mesonsIn reads a word as one meson, or as two that are glued together.
func mesonsIn(word string) ([]meson, error) {
	// A name with "bar" anywhere in it keeps its spelling, since the names of its operators are in fingerprints.
	if before, after, anti := strings.Cut(word, "bar"); particle.Brackets[before+after] != "" {
		return []meson{{name: before + after, anti: anti, spelling: word}}, nil
	}
	plain := plainLetters.Replace(word)
	if m, found := mesonNamed(plain); found {
		return []meson{m}, nil
	}
	const longestName = 24
	for cut := range min(len(plain), longestName) {
		first, isFirst := mesonNamed(plain[:cut])
		second, isSecond := mesonNamed(plain[cut:])
		switch {
		case !isFirst || !isSecond:
		case first.charge == "-" && second.charge == "":
			return nil, fmt.Errorf("the - in %.40q may be a hyphen or a charge: write %q or %q",
				word, strings.Replace(plain[:cut], "-", "", 1)+" "+plain[cut:], plain[:cut]+" "+plain[cut:])
		default:
			return []meson{first, second}, nil
		}
	}
	switch {
	case bareEta.MatchString(plain):
		return nil, fmt.Errorf("the eta of %.40q may be eta_l, of u and d, or eta_s; "+
			"write one of them, or a bracket that mixes them", word)
	case spinZero.MatchString(plain):
		return nil, fmt.Errorf("the 0 in %.40q may be a spin or a charge: write a scalar as kappa or as its bracket, "+
			"such as (dbar c), and a neutral vector as K*0 or D*0", word)
	}
	return nil, fmt.Errorf("unknown particle %.40q: write its bracket, or one of %s; Kbar or D*bar is an antiparticle",
		word, strings.Join(slices.Sorted(maps.Keys(particle.Brackets)), ", "))
}

func mesonNamed(text string) (m meson, found bool) {
	groups := mesonForm.FindStringSubmatch(text)
	if groups == nil {
		return m, false
	}
	prefix, body, charge, suffix := groups[1], groups[2], groups[3], groups[4]
	// The 0 of a0 is no charge, so the whole is tried first.
	for _, reading := range [][2]string{{body + charge, ""}, {body, charge}} {
		before, after, hasBar := strings.Cut(reading[0], "bar")
		bars := len(slices.DeleteFunc([]bool{prefix != "", hasBar, suffix != ""}, func(has bool) bool { return !has }))
		spelt := strings.Replace(withoutJoints.Replace(before+after), "*s", "s*", 1)
		for name := range particle.Brackets {
			if withoutJoints.Replace(name) == spelt && before != "" && bars <= 1 {
				return meson{name: name, anti: bars == 1, charge: reading[1]}, true
			}
		}
	}
	return m, false
}

// stem stands for the meson in the names of operators.
func (m meson) stem() string {
	name := m.spelling
	if name == "" && m.anti {
		name = m.name + "bar"
	} else if name == "" {
		name = m.name
	}
	return strings.NewReplacer("*", "star", "/", "").Replace(name)
}

// bracket is that of the member which the name alone stands for.
func (m meson) bracket() string {
	bracket := particle.Brackets[m.name]
	if last := len(bracket) - 1; m.anti && !strings.Contains(bracket, "+") {
		bracket = bracket[last:] + bracket[1:last] + bracket[:1]
	}
	return bracket
}

// twiceI counts the u and d of a meson that is not their singlet.
func (m meson) twiceI() int {
	bracket := m.bracket()
	if strings.Contains(bracket, "+") {
		return 0
	}
	ends := bracket[:1] + bracket[len(bracket)-1:]
	return strings.Count(ends, "u") + strings.Count(ends, "d")
}

// member is a meson of one charge.
type member struct {
	// multiplet names all its isospin partners.
	multiplet     meson
	bracket, stem string
	twiceI3       int
}

// member finds the one with the stated charge. A charge that only the antiparticles have, as in K-, stands for "bar".
func (m meson) member() (member, error) {
	multiplets := []meson{{name: m.name, anti: m.anti}}
	if !m.anti {
		multiplets = append(multiplets, meson{name: m.name, anti: true})
	}
	for _, multiplet := range multiplets {
		for _, candidate := range multiplet.members() {
			if chargeOf(candidate.bracket) == m.charge {
				return candidate, nil
			}
		}
	}
	return member{}, fmt.Errorf("there is no %s of charge %s", m.stem(), m.charge)
}

// members lists an isospin multiplet. A member that has no name without its charge is neutral.
func (m meson) members() []member {
	own := m.bracket()
	last := len(own) - 1
	withQuarks := func(anti, quark string) string { return anti + own[1:last] + quark }
	switch m.twiceI() {
	case 0:
		return []member{{m, own, m.stem(), 0}}
	case 1:
		exchange := strings.NewReplacer("u", "d", "d", "u")
		partner := withQuarks(exchange.Replace(own[:1]), exchange.Replace(own[last:]))
		twiceI3 := -1
		if own[0] == 'd' || own[last] == 'u' {
			twiceI3 = 1
		}
		return []member{{m, own, m.stem(), twiceI3}, {m, partner, m.stem() + "0", -twiceI3}}
	}
	positive, negative := meson{name: m.name}, meson{name: m.name, anti: true}
	return []member{
		{positive, positive.bracket(), positive.stem(), 2},
		{positive, withQuarks("u", "u") + " - " + withQuarks("d", "d"), positive.stem() + "0", 0},
		{positive, negative.bracket(), negative.stem(), -2},
	}
}

// chargeOf goes by the first pair of a bracket. The up-type quarks have one unit more than the others.
func chargeOf(bracket string) string {
	pair, _, _ := strings.Cut(strings.ReplaceAll(bracket, " - ", " + "), " + ")
	isUp := func(flavour byte) bool { return flavour == 'u' || flavour == 'c' }
	switch antiquark, quark := isUp(pair[0]), isUp(pair[len(pair)-1]); {
	case quark == antiquark:
		return "0"
	case quark:
		return "+"
	}
	return "-"
}
