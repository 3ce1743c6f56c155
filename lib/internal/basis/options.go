package basis

import (
	"fmt"
	"regexp"
	"strings"

	"quarkpipe/internal/typed"
)

// options are what a line states after its particles, each in one spelling, under the names of the groups of forms.
type options map[string]string

const usualForms = `I = 1/2, an irrep such as T1- or A1, P = [0,0,1], p^2 up to 3, p^2 = 1, row 2, G = -1 or C = +1`

const (
	isospinForm = `(?P<I>[0-2](?:\.0)?|[13]/2|[01]\.5)`
	vectorForm  = `\[[-+,\d]*\]`
	totalForm   = `(?:[Pd](?:tot)?|ptot|(?:total)?momentum|mom|frame)`
	squareForm  = `(?:2|sq|SQ)`
	// A second sign is C after a sign, as in T1--, and G after g or u, as in T1u+.
	irrepForm = `(?P<irrep>[ABT][12]|A|E2?)(?:(?P<parity>[-+pm])(?P<C>[-+pm])?|(?P<parity>[gu])(?P<G>[-+pm])?)?`
)

// forms are matched without blanks and ornaments.
var forms = wholeItems(
	`(?:I=|[Ii]sospin=?)`+isospinForm,
	`IG=`+isospinForm+`(?P<G>[-+])`,
	totalForm+`=?(?P<P>`+vectorForm+`)`,
	totalForm+`=(?P<P>(?:[-+]?\d){3}|0)`,
	`p=(?P<p>`+vectorForm+`|(?:[-+]?\d){3})`,
	`(?P<P>`+vectorForm+`|(?:at)?rest)`,
	`(?:`+totalForm+squareForm+`=|(?:Psq|PSQ))(?P<P2>\d{1,3})`,
	`p`+squareForm+`(?P<relation>upto|<=|max=|=)(?P<bound>\d{1,4})`,
	`[Rr]ow=?(?P<row>\d)`,
	`C=(?P<C>[-+]1?|1)`,
	`G=(?P<G>[-+]1?|1)`,
	`(?P<P>`+vectorForm+`)?`+irrepForm,
	irrepForm+`(?P<P>`+vectorForm+`)`,
)

var severalFrames = regexp.MustCompile(`^` + totalForm + squareForm + `(upto|<)`)

func wholeItems(patterns ...string) (compiled []*regexp.Regexp) {
	for _, pattern := range patterns {
		compiled = append(compiled, regexp.MustCompile(`^(?:`+pattern+`)$`))
	}
	return compiled
}

var (
	// vectorOfBlanks has no commas, as [0 0 10].
	vectorOfBlanks = regexp.MustCompile(`[\[(][-+\d\s]*[\])]`)
	ornaments      = strings.NewReplacer("_", "", "^", "", "**", "", "{", "", "}", "", "|", "", "(", "[", ")", "]")
	bracedVector   = regexp.MustCompile(`=\s*\{([-+\d\s]+,[-+,\d\s]+)\}`)
)

func compacted(item string) string {
	item = bracedVector.ReplaceAllString(item, "=[$1]")
	item = vectorOfBlanks.ReplaceAllStringFunc(item, func(vector string) string {
		return "[" + strings.Join(strings.Fields(vector[1:len(vector)-1]), ",") + "]"
	})
	return ornaments.Replace(strings.Join(strings.Fields(item), ""))
}

// parseOptions passes over an empty item, as after a last comma.
func parseOptions(items []string) (options, error) {
	stated := options{}
	for _, item := range items {
		item = strings.TrimSpace(item)
		if item == "" {
			continue
		}
		compact := compacted(item)
		own := optionsIn(compact)
		switch {
		case severalFrames.MatchString(compact):
			return nil, fmt.Errorf("%.40q would be several total momenta, and a line has one, as in P^2 = 1; "+
				"a small p, as in p^2 up to 3, bounds the momenta of the two mesons", item)
		case own == nil:
			return nil, fmt.Errorf("%.40q is not understood; want %s", item, usualForms)
		}
		for name, value := range own {
			if stated[name] != "" && stated[name] != value {
				return nil, fmt.Errorf("%.40q repeats or contradicts what stands before it", item)
			}
			stated[name] = value
		}
	}
	return stated, nil
}

// optionsIn returns nil if no form fits.
func optionsIn(item string) options {
	for _, form := range forms {
		groups := form.FindStringSubmatch(item)
		if groups == nil {
			continue
		}
		found := options{}
		for i, name := range form.SubexpNames() {
			if name != "" && groups[i] != "" {
				found[name] = usualSpelling(name, groups[i])
			}
		}
		return found
	}
	return nil
}

// isospins are listed by twice their value.
var isospins = []string{"0", "1/2", "1", "3/2", "2"}

var (
	signs      = map[string]string{"p": "+", "g": "+", "1": "+", "+1": "+", "m": "-", "u": "-", "-1": "-"}
	otherNames = map[string]map[string]string{
		"parity": signs, "C": signs, "G": signs,
		"I":        {"0.0": "0", "0.5": "1/2", "1.0": "1", "1.5": "3/2", "2.0": "2"},
		"P":        {"0": "[0 0 0]", "rest": "[0 0 0]", "atrest": "[0 0 0]"},
		"irrep":    {"E2": "E"},
		"relation": {"<=": "upto", "max=": "upto"},
	}
)

func usualSpelling(name, value string) string {
	if usual, known := otherNames[name][value]; known {
		return usual
	}
	var momentum [3]int
	if name == "P" && typed.Tuple(momentum[:], value) {
		return fmt.Sprint(momentum)
	}
	return value
}
