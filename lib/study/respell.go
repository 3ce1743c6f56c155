package study

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"quarkpipe/internal/typed"
)

// A study is typed by hand, or pasted from a paper or another program's input. What TOML forbids and can mean only
// one thing is respelled. For the rest, the error names the number or the character that is at fault.

var (
	// piece is a comment, a string, a string in typeset quotes, or a run of anything else.
	piece = regexp.MustCompile(`#.*|"""(?s:.*?)"""|'''(?s:.*?)'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|` +
		`(["“”„«][^"“”»\n]*["“”»]|['‘’‚][^'‘’\n]*['‘’])|([^#"'“”„«‘’‚]+)`)
	// bareWord is a number or a truth value, or with the equals sign after it a key.
	bareWord = regexp.MustCompile(`[\w.+-]+(\s*=)?`)
)

func isTOML(text string) bool { return toml.Unmarshal([]byte(text), new(map[string]any)) == nil }

// respell keeps every line in its place, and leaves valid TOML as it is.
func respell(text string) string {
	if isTOML(text) {
		return text
	}
	var respelled strings.Builder
	done := 0
	for _, at := range piece.FindAllStringSubmatchIndex(text, -1) {
		respelled.WriteString(text[done:at[0]])
		found, isTypeset, isBare := text[at[0]:at[1]], at[2] >= 0, at[4] >= 0
		switch {
		case isTypeset:
			runes := []rune(found)
			found = `"` + string(runes[1:len(runes)-1]) + `"`
		case isBare:
			found = bareWord.ReplaceAllStringFunc(typed.Plain(found), respellWord)
		}
		respelled.WriteString(found)
		done = at[1]
	}
	return respelled.String() + text[done:]
}

func respellWord(word string) string {
	if truth := strings.ToLower(strings.Trim(word, ".")); truth == "true" || truth == "false" {
		return truth
	}
	return typed.Number(word)
}

// syntaxError places an error of the TOML reader in the respelled text, and shows that line as it was typed.
func syntaxError(name, typedText, respelled string, err error) error {
	reason, lines := strings.TrimPrefix(err.Error(), "toml: "), strings.Split(respelled, "\n")
	failure, placed := errors.AsType[*toml.DecodeError](err)
	if !placed {
		return fmt.Errorf("%s: %s", name, reason)
	}
	row, column := failure.Position()
	if row < 1 || row > len(lines) {
		return fmt.Errorf("%s: %s", name, reason)
	}
	line, typedLine := lines[row-1], strings.Split(typedText, "\n")[row-1]
	at := min(max(column-1, 0), len(line))
	if value := numberAt(line, typedLine, at); value != "" {
		reason = typed.NotANumber(value).Error()
	}
	return fmt.Errorf("%s:%d: %s\n    %.200s", name, row, withCharacterAt(line, at, reason), typedLine)
}

var (
	// numericValue follows an equals sign, and begins as a number does. It ends before the next key, a brace or a comment.
	numericValue = regexp.MustCompile(`= *([-+]?[.,]?\d(?:[^,#}=]|,\d)*)`)
	// firstByte is how the TOML reader names a character beyond ASCII: by its first byte, as if that were Latin-1.
	firstByte = regexp.MustCompile(`U\+00[89A-F][0-9A-F]( '.')?`)
)

// numberAt returns the faulty number around a byte of a respelled line, with its digits as they were typed, or nothing.
func numberAt(line, typedLine string, at int) string {
	typedValues := numericValue.FindAllStringSubmatch(typed.Plain(typedLine), -1)
	for i, match := range numericValue.FindAllStringSubmatchIndex(line, len(typedValues)) {
		if first, end := match[2], match[3]; first <= at && at <= end && !isTOML("x = "+line[first:end]) {
			return strings.TrimSpace(typedValues[i][1])
		}
	}
	return ""
}

// withCharacterAt makes a reason name the character at a byte of a line rightly, and say what a bare word lacks.
func withCharacterAt(line string, at int, reason string) string {
	for at > 0 && at < len(line) && !utf8.RuneStart(line[at]) {
		at--
	}
	here, _ := utf8.DecodeRuneInString(line[at:])
	wide := strings.IndexFunc(line[at:], func(r rune) bool { return r >= utf8.RuneSelf })
	switch {
	case firstByte.MatchString(reason):
		named, _ := utf8.DecodeRuneInString(line[at+max(wide, 0):])
		return firstByte.ReplaceAllLiteralString(reason, fmt.Sprintf("%#U", named))
	case wide == 0:
		return fmt.Sprintf("%s, at %#U", reason, here)
	case unicode.IsLetter(here) && strings.HasSuffix(reason, "at start of value"):
		return "strings must be quoted"
	}
	return reason
}
