package cli

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_@%+=:,./-]+$`)

// Quote writes word so that any POSIX shell reads it back as one argument, unchanged.
func Quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// History returns this command as one shell-quoted line of UTF-8, for the history of the files it writes.
func History() string { return commandLine(program, os.Args[1:]) }

func commandLine(name string, args []string) string {
	words := []string{name}
	for _, arg := range args {
		if utf8.ValidString(arg) && !strings.ContainsFunc(arg, unicode.IsControl) {
			words = append(words, Quote(arg))
		} else {
			words = append(words, quoteBytes(arg))
		}
	}
	return strings.Join(words, " ")
}

// quoteBytes writes word as $'...', in printable ASCII.
func quoteBytes(word string) string {
	text := []byte("$'")
	for _, b := range []byte(word) {
		if b < ' ' || b > '~' || b == '\'' || b == '\\' {
			text = fmt.Appendf(text, `\%03o`, b)
		} else {
			text = append(text, b)
		}
	}
	return string(text) + "'"
}
