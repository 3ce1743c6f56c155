package wick

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// token is a name, a number or one other character. The empty token ends the text.
type token struct {
	text   string
	offset int
}

var tokenPattern = regexp.MustCompile(`[A-Za-z][A-Za-z0-9_]*|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[^\s\p{Z}]`)

func (t token) isName() bool { return t.text != "" && t.text[0]|0x20 >= 'a' && t.text[0]|0x20 <= 'z' }
func (t token) isNumber() bool {
	return t.text != "" && t.text[0] >= '0' && t.text[0] <= '9' || len(t.text) > 1 && t.text[0] == '.'
}

func (t token) String() string {
	if t.text == "" {
		return "the end"
	}
	return fmt.Sprintf("%q", t.text)
}

// scanner walks through the tokens of an operator. It keeps the first error,
// and from then on stands at the end of the text.
type scanner struct {
	text   string
	tokens []token
	err    error
}

func newScanner(text string) scanner {
	s := scanner{text: text}
	for _, span := range tokenPattern.FindAllStringIndex(text, -1) {
		s.tokens = append(s.tokens, token{text[span[0]:span[1]], span[0]})
	}
	return s
}

func (s *scanner) peek() token {
	if len(s.tokens) == 0 {
		return token{"", len(strings.TrimRight(s.text, " \t\n"))}
	}
	return s.tokens[0]
}

func (s *scanner) next() token {
	t := s.peek()
	if len(s.tokens) > 0 {
		s.tokens = s.tokens[1:]
	}
	return t
}

func (s *scanner) accept(text string) bool {
	if s.peek().text != text {
		return false
	}
	s.next()
	return true
}

func (s *scanner) expect(text string) {
	if !s.accept(text) {
		s.fail(s.peek(), "want %q, found %v", text, s.peek())
	}
}

// fail records an error that shows the line of the token with a caret beneath it.
func (s *scanner) fail(at token, format string, args ...any) {
	if s.err != nil {
		return
	}
	start := strings.LastIndexByte(s.text[:at.offset], '\n') + 1
	line, _, _ := strings.Cut(s.text[start:], "\n")
	indent := strings.Repeat(" ", utf8.RuneCountInString(s.text[start:at.offset]))
	line = strings.Map(func(r rune) rune { return max(r, ' ') }, line)
	s.err = fmt.Errorf("%s\n    %s\n    %s^", fmt.Sprintf(format, args...), line, indent)
	s.tokens = nil
}
