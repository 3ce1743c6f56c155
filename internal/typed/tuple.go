package typed

import (
	"regexp"
	"strconv"
	"strings"
)

var signedDigit = regexp.MustCompile(`[-+]?[0-9]`)

// Tuple fills dst from a text like 0,0,1, [0,0,1], (0, 0, 1), [0 0 1] or [001], and says whether it held just so many
// numbers. Where nothing parts them, each digit is one.
func Tuple(dst []int, text string) bool {
	text = strings.TrimSpace(Plain(text))
	for _, pair := range []string{"[]", "()", "{}"} {
		if strings.HasPrefix(text, pair[:1]) && strings.HasSuffix(text, pair[1:]) {
			text = strings.TrimSpace(text[1 : len(text)-1])
		}
	}
	items := strings.Fields(text)
	if digits := signedDigit.FindAllString(text, -1); strings.Join(digits, "") == text {
		items = digits
	} else if strings.Contains(text, ",") {
		items = strings.Split(text, ",")
	}
	if len(items) != len(dst) {
		return false
	}
	for i, item := range items {
		n, err := strconv.Atoi(strings.TrimSpace(item))
		if err != nil {
			return false
		}
		dst[i] = n
	}
	return true
}
