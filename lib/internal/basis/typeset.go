package basis

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var (
	// lowZero keeps the spin of K₀* apart from the charge of K*⁰, which Unicode's plain forms would not.
	lowZero = strings.NewReplacer("₀", "_0", "s0}", "s_0}", "¯", "\u0304", "‾", "\u0304")

	latexBar      = regexp.MustCompile(`\\(bar|overline)\s*`)
	latexStar     = regexp.MustCompile(`\\(ast|star)\s*`)
	latexFraction = regexp.MustCompile(`\\[td]?frac\s*\{?(\d)\}?\s*\{?(\d)\}?`)
	latexLayout   = regexp.MustCompile(`\\(mathrm|mathbf|mathbb|boldsymbol|text|rm|bf|vec|left|right)\b\s*`)

	symbols = strings.NewReplacer(
		"−", "-", "–", "-", "‐", "-", "⁄", "/", "∗", "*", "⋆", "*", "≤", "<=", "⩽", "<=", `\leq`, "<=", `\le`, "<=",
		"$", "", `\,`, " ", `\;`, " ", `\ `, " ", "\u20d7", "")
)

// untypeset turns what Unicode and LaTeX have for signs, fractions, and raised or lowered letters into plain text.
func untypeset(line string) string {
	line = norm.NFKC.String(lowZero.Replace(line))
	line = latexBar.ReplaceAllString(line, "anti")
	line = latexStar.ReplaceAllString(line, "*")
	line = latexFraction.ReplaceAllString(line, "$1/$2")
	line = symbols.Replace(latexLayout.ReplaceAllString(line, ""))
	return bareMomentum.ReplaceAllString(line, "$1[$2]")
}

// bareMomentum needs brackets, or its commas would part it into options.
var bareMomentum = regexp.MustCompile(`(=\s*)([-+]?\d+\s*,\s*[-+]?\d+\s*,\s*[-+]?\d+)`)
