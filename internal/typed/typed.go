// Package typed respells numbers as people type them, or paste them from a paper, into the form that Go and TOML read.
package typed

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// Plain turns the minus sign and the dashes of typeset text into -, and its spaces into the usual one.
// It drops the characters that take no room.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\u2212' || unicode.Is(unicode.Pd, r):
			return '-'
		case unicode.Is(unicode.Zs, r):
			return ' '
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, text)
}

var decimal = regexp.MustCompile(`^([-+]?)(\d*)(\.?)(\d*)(?:[eEdD]([-+]?\d+))?$`)

// Number respells a decimal number: 1.0D-8 is 1.0e-8, .5 is 0.5, 5. is 5.0 and 007 is 7. Any other text stays as it is.
func Number(text string) string {
	match := decimal.FindStringSubmatch(strings.TrimSpace(Plain(text)))
	if match == nil || match[2]+match[4] == "" {
		return text
	}
	sign, whole, point, fraction, exponent := match[1], strings.TrimLeft(match[2], "0"), match[3], match[4], match[5]
	if whole == "" {
		whole = "0"
	}
	if point != "" && fraction == "" {
		fraction = "0"
	}
	if exponent != "" {
		exponent = "e" + exponent
	}
	return sign + whole + point + fraction + exponent
}

var withComma = regexp.MustCompile(`^[-+]?\d+,\d+([eEdD][-+]?\d+)?$`)

// NotANumber says why a text is none. A comma is not read, since 1,000 may be one or a thousand.
func NotANumber(text string) error {
	if withComma.MatchString(Plain(text)) {
		return fmt.Errorf("%.40q has a comma: write a decimal point, as in %.40s, and no thousands separator",
			text, strings.Replace(text, ",", ".", 1))
	}
	return fmt.Errorf("%.40q is not a number: write it as in 12, -0.125 or 1.5e-8", text)
}
