#!/bin/sh
# Usage: scripts/commands-page.sh BIN
# Prints docs/commands.md, from the commands in the folder BIN.
set -eu
cat <<'END'
# Commands

<!-- Generated from the commands' flag definitions by "make commands-page". Do not edit. -->

[qconv](#qconv) · [qgauge](#qgauge) · [qsource](#qsource) · [qinvert](#qinvert) · [qcontract](#qcontract) · [qstat](#qstat)

Input is a path, or standard input when omitted or `-`. Output goes to `-o PATH` or standard output, and appears
whole or not at all. Messages and progress go to standard error. Pipes are spooled through `$TMPDIR`.
Subcommands also take the flags of their command.

| exit code | meaning |
|---|---|
| 0 | Success. |
| 1 | Failure; standard error names the cause. |
| 2 | The command line is wrong. |
| 128 + n | Signal n ended the command. |
END
for command in qconv qgauge qsource qinvert qcontract qstat; do
	"$1/$command" --manual markdown
done
