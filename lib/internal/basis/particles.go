package basis

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// subject is the product that a line projects.
type subject struct {
	// text is in the notation of operators.
	text string
	// Stem is a name for its operators.
	Stem string
	// named says that a particle stands for a whole multiplet.
	named bool
	// lowerings is I - I3, where the charges of the particles ask for another member than the highest.
	lowerings int
}

// word is a meson, or else the text of a bracket or of "sum". Each may have the label of a smearing.
type word struct {
	meson
	text, label string
}

var (
	// item is a bracket or a word, with any label.
	item          = regexp.MustCompile(`^\s*(\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|[^\s():]+)(?:\s*:\s*(\w+))?`)
	numberBracket = regexp.MustCompile(`^\([-\d,\s]*\)$`)
)

func parseWords(line string) (words []word, err error) {
	for strings.TrimSpace(line) != "" {
		groups := item.FindStringSubmatch(line)
		if groups == nil {
			return nil, fmt.Errorf("want a particle or a bracket, found %.40q", strings.TrimSpace(line))
		}
		text, label := groups[1], groups[2]
		line = line[len(groups[0]):]
		if numberBracket.MatchString(text) && len(words) > 0 && words[len(words)-1].name != "" {
			return nil, fmt.Errorf("leave out %.40q: an operator cannot choose a mass, "+
				"and momenta are options, as in P = [0,0,1] or p^2 = 1", text)
		}
		if text == "sum" || text[0] == '(' {
			words = append(words, word{text: text, label: label})
			continue
		}
		mesons, err := mesonsIn(text)
		if err != nil {
			return nil, err
		}
		if len(mesons) > 1 && label != "" {
			return nil, fmt.Errorf("the smearing %.40s may be that of both particles of %.40q or of the last: "+
				"part them, as in pi:a pi:a or pi pi:a", label, text)
		}
		for _, m := range mesons {
			words = append(words, word{meson: m, label: label})
		}
	}
	if len(words) == 0 {
		return nil, errors.New(`a line begins with its particles, as in "pi pi, I = 2, A1+"`)
	}
	return words, nil
}

// readSubject gives each particle or bracket a sum of its own, unless the words say where the sums are.
func (l *Line) readSubject(words []word) error {
	members, err := l.readCharges(words)
	if err != nil {
		return err
	}
	var texts []string
	for i, w := range words {
		switch m := members[i]; {
		case w.name == "":
		case w.charge == "":
			l.Stem, w.text = l.Stem+w.stem(), "("+w.bracket()+")"
		case l.twiceI == unstated:
			l.Stem, w.text = l.Stem+m.stem, "("+m.bracket+")"
		default:
			l.Stem, w.text = l.Stem+m.multiplet.stem(), "("+m.multiplet.bracket()+")"
		}
		if w.label != "" {
			w.text += ":" + w.label
		}
		l.named, texts = l.named || w.name != "", append(texts, w.text)
	}
	l.text = strings.Join(texts, " ")
	if !slices.Contains(texts, "sum") {
		l.text = "sum " + strings.Join(texts, " sum ")
	}
	return nil
}

// readCharges returns the member for each word that has a charge. The charges fix I3, and with it I where only one
// is possible, as for pi+ pi+.
func (l *Line) readCharges(words []word) (members []member, err error) {
	members = make([]member, len(words))
	var charged, uncharged, twiceI3, highest, middles int
	for i, w := range words {
		if w.charge == "" {
			if strings.HasPrefix(w.text, "(") || w.name != "" && w.twiceI() > 0 {
				uncharged++
			}
			continue
		}
		members[i], err = w.member()
		if err != nil {
			return nil, err
		}
		if w.twiceI() == 0 {
			continue
		}
		charged, twiceI3, highest = charged+1, twiceI3+members[i].twiceI3, highest+w.twiceI()
		if members[i].twiceI3 == 0 {
			middles++
		}
	}
	least := max(twiceI3, -twiceI3)
	switch {
	case charged == 0 || charged > 2 || charged == 1 && uncharged == 0 && l.twiceI == unstated:
		return members, nil
	case uncharged > 0:
		return nil, errors.New("only one of the two has a charge: give both theirs, as in pi+ pi0, or neither")
	case l.twiceI == unstated && least < highest:
		return nil, fmt.Errorf("with these charges the two can have I = %s: give it, or write their brackets to leave it open",
			strings.Join(isospinsFor(least, highest, middles), " or I = "))
	case l.twiceI == unstated:
		l.twiceI = highest
	case !slices.Contains(isospinsFor(least, highest, middles), isospins[l.twiceI]):
		return nil, fmt.Errorf("these charges cannot have I = %s, only I = %s",
			isospins[l.twiceI], strings.Join(isospinsFor(least, highest, middles), " or I = "))
	}
	l.lowerings = (l.twiceI - twiceI3) / 2
	return members, nil
}

// isospinsFor lists those from twice the least to twice the highest. Two middle members of triplets, as pi0 rho0,
// have no part with I = 1, whose Clebsch-Gordan coefficient vanishes.
func isospinsFor(least, highest, middles int) (possible []string) {
	for twiceI := least; twiceI <= highest; twiceI += 2 {
		if middles < 2 || twiceI != 2 {
			possible = append(possible, isospins[twiceI])
		}
	}
	return possible
}
