#!/bin/sh
# Usage: PREFIX=... [DESTDIR=...] scripts/install.sh install|uninstall
# Installs the commands of bin/ with man pages, shell completion, docs, examples and notices.
set -eu
cd "$(dirname "$0")/.."
umask 022

prefix=${PREFIX:?is empty}
# shellcheck disable=SC2088 # most shells leave the tilde in "make PREFIX=~/x" alone
case $prefix in '~' | '~/'*) prefix=$HOME${prefix#?} ;; esac
top=${DESTDIR:-}$prefix
docs=$top/share/doc/quarkpipe

# each_manual ACTION calls ACTION FORMAT PATH for every generated file of $command.
each_manual() {
	$1 man "$top/share/man/man1/$command.1"
	$1 bash "$top/share/bash-completion/completions/$command"
	$1 zsh "$top/share/zsh/site-functions/_$command"
	$1 fish "$top/share/fish/vendor_completions.d/$command.fish"
}
write_manual() { mkdir -p "${2%/*}" && "bin/$command" --manual "$1" >"$2"; }
remove_manual() { rm -f "$2"; }

commands=$(cd cmd && echo q*)
if [ "$1" = uninstall ]; then
	for command in $commands; do
		rm -f "$top/bin/$command"
		each_manual remove_manual
	done
	rm -rf "$docs"
	exit
fi

if ! mkdir -p "$top/bin" 2>/dev/null || [ ! -w "$top/bin" ]; then
	echo "Cannot write to $top/bin. Without root, use: make install PREFIX=\$HOME/.local" >&2
	exit 1
fi
for command in $commands; do
	install -m 755 "bin/$command" "$top/bin/$command"
	each_manual write_manual
done
mkdir -p "$docs"
cp -R README.md LICENSE CITATION.cff CONTRIBUTING.md docs examples "$docs"
scripts/notices.sh >"$docs/NOTICES"

if [ -z "${DESTDIR:-}" ]; then
	echo "Installed in $top."
	case :$PATH: in *:"$top/bin":*) ;; *) echo "Add $top/bin to your PATH." ;; esac
fi
