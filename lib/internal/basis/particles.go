package basis

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/particle"
)

// subject is the product that a line projects.
type subject struct {
	// text is in the notation of operators.
	text string
	// Stem is a name for its operators.
	Stem string
	// named says that a particle stands for a whole multiplet.
	named bool
}

// item is a bracket or a word, with any label.
var item = regexp.MustCompile(`^\s*(\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|[^\s():]+)(?:\s*:\s*(\w+))?`)

// parseSubject gives each particle or bracket a sum of its own, unless the text says where the sums are.
func parseSubject(text string) (s subject, err error) {
	var words []string
	for strings.TrimSpace(text) != "" {
		groups := item.FindStringSubmatch(text)
		if groups == nil {
			return s, fmt.Errorf("want a particle or a bracket, found %.40q", strings.TrimSpace(text))
		}
		word, label := groups[1], groups[2]
		text = text[len(groups[0]):]
		if word != "sum" && word[0] != '(' {
			s.named, s.Stem = true, s.Stem+strings.NewReplacer("*", "star", "/", "").Replace(word)
			word, err = bracketOf(word)
			if err != nil {
				return s, err
			}
		}
		if label != "" {
			word += ":" + label
		}
		words = append(words, word)
	}
	if len(words) == 0 {
		return s, errors.New(`a line begins with its particles, as in "pi pi, I = 2, A1+"`)
	}
	s.text = strings.Join(words, " ")
	if !slices.Contains(words, "sum") {
		s.text = "sum " + strings.Join(words, " sum ")
	}
	return s, nil
}

// bracketOf takes "bar" in a name for the antiparticle.
func bracketOf(name string) (string, error) {
	before, after, anti := strings.Cut(name, "bar")
	bracket := particle.Brackets[before+after]
	if bracket == "" {
		return "", fmt.Errorf("unknown particle %.40q: write its bracket, or one of %s; Kbar or D*bar is an antiparticle",
			name, strings.Join(slices.Sorted(maps.Keys(particle.Brackets)), ", "))
	}
	if last := len(bracket) - 1; anti && !strings.Contains(bracket, "+") {
		bracket = bracket[last:] + bracket[1:last] + bracket[:1]
	}
	return "(" + bracket + ")", nil
}
