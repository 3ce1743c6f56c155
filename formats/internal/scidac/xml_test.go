package scidac

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestText(t *testing.T) {
	for x, want := range map[XML]string{
		`<r><ab>0</ab><a k="v"> 1 </a><a>2</a></r>`:            "1",
		`<r open="quote><n:a>1</n:a></r>`:                      "1",
		`<!-- <a>0</a> --><a><![CDATA[ 1 ]]></a>`:              "1",
		`<a>&lt;&#49;&amp;</a>`:                                "<1&",
		`<a/><a>1</a>`:                                         "",
		`<a>1`:                                                 "",
		"\xff\xfe<\x00a\x00>\x001\x00<\x00/\x00a\x00>\x00\x00": "1",
		`plain text`:                                           "",
	} {
		if got := x.Text("a"); got != want {
			t.Errorf("%s: got %q; want %q", x, got, want)
		}
	}
}

// FuzzXML reads any text as XML, and writes it as an element's text, which must come back.
func FuzzXML(f *testing.F) {
	for _, seed := range []string{"<a><dims>4 4 4 8</dims></a>", "<!-- --><x:a>&amp;</x:a><", "</a><![CDATA[1]]>", "<dims><elem>1</elem></dims>"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if inner, _ := XML(text).Find("a"); utf8.ValidString(text) && !strings.Contains(text, string(inner)) {
			t.Fatalf("found %q", inner)
		}
		if e, err := XML(text).Extents("dims"); err == nil && e.Check() != nil {
			t.Fatalf("lattice %v passes", e)
		}
		legal := utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
		if got := Element("r", Element("a", text)).Text("r", "a"); legal && got != strings.TrimSpace(text) {
			t.Fatalf("got %q", got)
		}
	})
}
