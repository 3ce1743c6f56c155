package main

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/typed"
)

// span is a flag like "2:10", with both ends included. Either end may be left open.
type span struct {
	from, to int
	given    bool
}

func (s *span) UnmarshalText(text []byte) error {
	from, to, both := strings.Cut(strings.Replace(typed.Plain(string(text)), "..", ":", 1), ":")
	if !both {
		to = from
	}
	*s = span{math.MinInt, math.MaxInt, true}
	var errFrom, errTo error
	if from != "" || !both {
		s.from, errFrom = strconv.Atoi(from)
	}
	if to != "" {
		s.to, errTo = strconv.Atoi(to)
	}
	if errFrom != nil || errTo != nil || s.from > s.to {
		return fmt.Errorf("%q is not a range like 2:10, 2: or 5", text)
	}
	return nil
}

func (s span) has(n int) bool { return !s.given || s.from <= n && n <= s.to }

// or fills the open ends.
func (s span) or(from, to int) (int, int) {
	if s.given && s.from != math.MinInt {
		from = s.from
	}
	if s.given && s.to != math.MaxInt {
		to = s.to
	}
	return from, to
}

// list is a flag that may be repeated. Commas separate its items, but not within brackets, as in C(pi,rho).
type list []string

func (l *list) UnmarshalText(text []byte) error {
	depth, start := 0, 0
	for i, b := range append(text[:len(text):len(text)], ',') {
		switch {
		case b == '(' || b == '[':
			depth++
		case b == ')' || b == ']':
			depth--
		case b == ',' && (depth <= 0 || i == len(text)):
			item := strings.TrimSpace(string(text[start:i]))
			if item == "" {
				return fmt.Errorf("the list %q has an empty item", text)
			}
			*l, start = append(*l, item), i+1
		}
	}
	return nil
}

// measured is a number with an error: "0.0907(13)", "1.2(0.3)" or "0.0907+-0.0013". The error may be absent.
type measured struct{ value, err float64 }

var measuredForm = regexp.MustCompile(`^([-+]?\d*\.?(\d*))([eE][-+]?\d+)?(?:\(([\d.]+)\)|(?:\+-|\+/-|±)([\d.]+(?:[eE][-+]?\d+)?))?$`)

func (m *measured) UnmarshalText(text []byte) (err error) {
	malformed := fmt.Errorf("%q is not a number like 0.45, 0.45(3) or 0.45+-0.03", text)
	parts := measuredForm.FindStringSubmatch(strings.NewReplacer(" ", "", "D", "e", "d", "e").Replace(typed.Plain(string(text))))
	if parts == nil {
		return malformed
	}
	digits, decimals, exponent, bracketed, plain := parts[1], parts[2], parts[3], parts[4], parts[5]
	m.value, err = strconv.ParseFloat(digits+exponent, 64)
	if err != nil {
		return malformed
	}
	switch {
	case plain != "":
		m.err, err = strconv.ParseFloat(plain, 64)
	case bracketed != "":
		m.err, err = strconv.ParseFloat(bracketed+exponent, 64)
		if !strings.Contains(bracketed, ".") {
			m.err /= math.Pow10(len(decimals))
		}
	}
	if err != nil {
		return malformed
	}
	return nil
}

// String rounds to two digits of the error.
func (m measured) String() string { return notes.Rounded(m.value, m.err) }
