package manual

import (
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

func allFlags(node *kong.Node) []*kong.Flag { return slices.Concat(node.AllFlags(true)...) }

// choices lists the values that a flag admits, if it has such a list.
func choices(flag *kong.Flag) string {
	return strings.Join(strings.Fields(strings.Join(flag.EnumSlice(), " ")), " ")
}

const bashFunction = `_quarkpipe_%[1]s() {
	local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]} command=%[1]s words= typed
	if [[ $word == = ]]; then word=; elif [[ $flag == = ]]; then flag=${COMP_WORDS[COMP_CWORD - 2]}; fi
	for typed in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		case "$command $typed" in %[2]s) command="$command $typed" ;; esac
	done
	case "$command/$flag/$word" in
%[3]s	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _quarkpipe_%[1]s %[1]s
`

// bash offers a flag's choices, flags or subcommands, and leaves all else to the completion of file names.
func bash(app *kong.Application, _ string) string {
	var paths []string
	var cases strings.Builder
	for _, node := range commands(app.Node) {
		paths = append(paths, "'"+path(node)+"'")
		var flags, subcommands []string
		for _, flag := range allFlags(node) {
			flags = append(flags, "--"+flag.Name)
			if choices(flag) != "" {
				fmt.Fprintf(&cases, "\t'%s/--%s/'*) words='%s' ;;\n", path(node), flag.Name, choices(flag))
			}
		}
		fmt.Fprintf(&cases, "\t'%s/'*/-*) words='%s' ;;\n", path(node), strings.Join(flags, " "))
		for _, child := range children(node) {
			subcommands = append(subcommands, child.Name)
		}
		if len(subcommands) > 0 {
			fmt.Fprintf(&cases, "\t'%s/'*) words='%s' ;;\n", path(node), strings.Join(subcommands, " "))
		}
	}
	return fmt.Sprintf(bashFunction, app.Name, strings.Join(paths, " | "), &cases)
}

var escapeZsh = strings.NewReplacer(`\`, `\\`, "'", `'\''`, "[", `\[`, "]", `\]`, ":", `\:`, "\n", " ").Replace

func zsh(app *kong.Application, _ string) string {
	function := func(node *kong.Node) string { return "_quarkpipe_" + strings.ReplaceAll(path(node), " ", "_") }
	var script strings.Builder
	fmt.Fprintf(&script, "#compdef %s\n", app.Name)
	for _, node := range commands(app.Node) {
		fmt.Fprintf(&script, "%s() {\n", function(node))
		rest := "*:file:_files"
		if len(children(node)) > 0 {
			var names []string
			for _, child := range children(node) {
				names = append(names, child.Name)
				fmt.Fprintf(&script, "\tif [[ $words[2] == %s ]] && (( CURRENT > 2 )); then shift words; (( CURRENT-- )); %s; return; fi\n",
					child.Name, function(child))
			}
			rest = "1:command:(" + strings.Join(names, " ") + ")' '" + rest
		}
		script.WriteString("\t_arguments")
		for _, flag := range allFlags(node) {
			equals, value := "=", ":value:_files"
			if flag.IsBool() {
				equals, value = "", ""
			} else if choices(flag) != "" {
				value = ":value:(" + choices(flag) + ")"
			}
			fmt.Fprintf(&script, " \\\n\t\t'*--%s%s[%s]%s'", flag.Name, equals, escapeZsh(flag.Help), value)
			if flag.Short != 0 {
				fmt.Fprintf(&script, " \\\n\t\t'*-%c[%s]%s'", flag.Short, escapeZsh(flag.Help), value)
			}
		}
		fmt.Fprintf(&script, " \\\n\t\t'%s'\n}\n", rest)
	}
	fmt.Fprintf(&script, "%s \"$@\"\n", function(app.Node))
	return script.String()
}

var escapeFish = strings.NewReplacer(`\`, `\\`, "'", `\'`, "\n", " ").Replace

func fish(app *kong.Application, _ string) string {
	var script strings.Builder
	for _, node := range commands(app.Node) {
		complete, next := "complete -c "+app.Name, " -n __fish_use_subcommand"
		if node != app.Node {
			complete, next = complete+" -n '__fish_seen_subcommand_from "+node.Name+"'", ""
		}
		for _, child := range children(node) {
			fmt.Fprintf(&script, "%s%s -a %s -d '%s'\n", complete, next, child.Name, escapeFish(child.Help))
		}
		for _, flag := range node.Flags {
			if flag.Hidden {
				continue
			}
			fmt.Fprintf(&script, "%s -l %s -d '%s'", complete, flag.Name, escapeFish(flag.Help))
			if flag.Short != 0 {
				fmt.Fprintf(&script, " -s %c", flag.Short)
			}
			if choices(flag) != "" {
				fmt.Fprintf(&script, " -x -a '%s'", choices(flag))
			} else if !flag.IsBool() {
				script.WriteString(" -r")
			}
			script.WriteString("\n")
		}
	}
	return script.String()
}
