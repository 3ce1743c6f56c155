// Package manual derives a command's reference page, man page and shell completion from its kong grammar.
package manual

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

var formats = map[string]func(app *kong.Application, version string) string{
	"markdown": markdown, "man": man, "bash": bash, "zsh": zsh, "fish": fish,
}

// Render describes app in the format markdown, man, bash, zsh or fish.
func Render(format string, app *kong.Application, version string) (string, error) {
	render, known := formats[format]
	if !known {
		return "", fmt.Errorf("unknown format %q: want one of %s", format, strings.Join(slices.Sorted(maps.Keys(formats)), ", "))
	}
	return render(app, version), nil
}

// commands lists node and all visible commands below it, parents first.
func commands(node *kong.Node) []*kong.Node {
	all := []*kong.Node{node}
	for _, child := range children(node) {
		all = append(all, commands(child)...)
	}
	return all
}

func children(node *kong.Node) []*kong.Node {
	return slices.DeleteFunc(slices.Clone(node.Children), func(child *kong.Node) bool { return child.Hidden })
}

// path is the words that select a command, such as "qsource point".
func path(node *kong.Node) string {
	if node.Parent == nil {
		return node.Name
	}
	return path(node.Parent) + " " + node.Name
}

func usage(node *kong.Node) string {
	program, _, _ := strings.Cut(path(node), " ")
	return program + " " + strings.TrimSpace(node.Summary())
}

// entry is an argument or a flag, as a reference lists it.
type entry struct{ name, help string }

// entries lists a command's arguments and the flags that it does not inherit.
func entries(node *kong.Node) []entry {
	var list []entry
	for _, argument := range node.Positional {
		list = append(list, entry{argument.Summary(), argument.Help})
	}
	for _, flag := range node.Flags {
		if !flag.Hidden {
			list = append(list, entry{flag.String(), flag.Help})
		}
	}
	return list
}

// block is a paragraph of help: prose on one line, or the lines of an indented example.
type block struct {
	text    string
	literal bool
}

// blocks splits a command's help as kong does when it prints it.
func blocks(node *kong.Node) []block {
	var list []block
	afterBlank := true
	for line := range strings.SplitSeq(node.Help+"\n\n"+node.Detail, "\n") {
		if strings.TrimSpace(line) == "" {
			afterBlank = true
			continue
		}
		literal := line[0] == ' ' || line[0] == '\t'
		line = strings.TrimPrefix(strings.TrimPrefix(line, "\t"), "  ")
		last := len(list) - 1
		switch {
		case last < 0 || list[last].literal != literal || afterBlank:
			list = append(list, block{line, literal})
		case literal:
			list[last].text += "\n" + line
		default:
			list[last].text += " " + line
		}
		afterBlank = false
	}
	return list
}
