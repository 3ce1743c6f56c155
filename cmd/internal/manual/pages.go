package manual

import (
	"fmt"
	"strings"

	"github.com/alecthomas/kong"
)

var escapeMarkdown = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "<", `\<`, "[", `\[`, "`", "\\`", "$", `\$`, "\n", " ").Replace

func markdown(app *kong.Application, _ string) string {
	var page strings.Builder
	for _, node := range commands(app.Node) {
		level := strings.Repeat("#", 2+strings.Count(path(node), " "))
		fmt.Fprintf(&page, "\n%s %s\n\n```\n%s\n```\n", level, path(node), usage(node))
		for _, b := range blocks(node) {
			if b.literal {
				fmt.Fprintf(&page, "\n```\n%s\n```\n", b.text)
			} else {
				fmt.Fprintf(&page, "\n%s\n", escapeMarkdown(b.text))
			}
		}
		for i, e := range entries(node) {
			if i == 0 {
				page.WriteString("\n| argument or flag | meaning |\n|---|---|\n")
			}
			fmt.Fprintf(&page, "| `%s` | %s |\n", strings.ReplaceAll(e.name, "|", `\|`), escapeMarkdown(e.help))
		}
	}
	return page.String()
}

var escapeRoff = strings.NewReplacer(
	`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "^", `\(ha`, "~", `\(ti`, `"`, `\(dq`, "\n", "\n\\&").Replace

// roffLine keeps text that opens with a dot from being read as a request.
func roffLine(text string) string { return `\&` + escapeRoff(text) + "\n" }

func man(app *kong.Application, version string) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH %s 1 \"\" \"quarkpipe %s\" \"quarkpipe manual\"\n.ad l\n.nh\n", strings.ToUpper(app.Name), version)
	fmt.Fprintf(&page, ".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n%s", app.Name, escapeRoff(app.Help), roffLine(usage(app.Node)))
	for i, node := range commands(app.Node) {
		if i == 1 {
			page.WriteString(".SH COMMANDS\n")
		}
		if i == 0 {
			page.WriteString(".SH DESCRIPTION\n")
		} else {
			fmt.Fprintf(&page, ".SS %s\n%s", path(node), roffLine(usage(node)))
		}
		for _, b := range blocks(node) {
			if b.literal {
				fmt.Fprintf(&page, ".PP\n.RS 4\n.nf\n%s.fi\n.RE\n", roffLine(b.text))
			} else {
				fmt.Fprintf(&page, ".PP\n%s", roffLine(b.text))
			}
		}
		for _, e := range entries(node) {
			fmt.Fprintf(&page, ".TP\n\\fB%s\\fR\n%s", escapeRoff(e.name), roffLine(e.help))
		}
	}
	page.WriteString(".SH SEE ALSO\nqconv(1), qgauge(1), qsource(1), qinvert(1), qcontract(1), qstat(1)\n")
	return page.String()
}
