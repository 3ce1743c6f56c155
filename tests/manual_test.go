package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

const commands = "qconv qgauge qsource qinvert qcontract qstat"

func readDoc(t *testing.T, name string) string {
	t.Helper()
	return string(must(os.ReadFile(filepath.Join(testenv.Root(t), "docs", name))))
}

func TestCommandsPageIsCurrent(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.want(`cd "$ROOT/cmd"; echo q*`, "qcontract qconv qgauge qinvert qsource qstat")
	if p.sh(`"$ROOT/scripts/commands-page.sh" "${PATH%%:*}"`) != strings.TrimSpace(readDoc(t, "commands.md")) {
		t.Error("docs/commands.md is stale: run make commands-page")
	}
}

func TestEveryHelpHasAnExample(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	paths := p.sh(`for command in ` + commands + `; do $command --manual markdown; done | sed -n 's/^##* //p'`)
	if !strings.Contains(paths, "qsource noise") {
		t.Fatalf("the commands are\n%s", paths)
	}
	for path := range strings.SplitSeq(paths, "\n") {
		program, subcommand, _ := strings.Cut(path, " ")
		// A default subcommand goes without its name.
		example := regexp.MustCompile(`(?m)^Examples?:\n\n(    .*\n)*    .*\b` + program + ` (` + subcommand + `|[^ ]*\.)`)
		if help := p.sh(path + " --help"); !example.MatchString(help) {
			t.Errorf("%s --help has no example of itself:\n%s", path, help)
		}
	}
}

func TestManPages(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "groff")
	p := newPlace(t)
	p.want(`for command in `+commands+`; do $command --manual man | groff -man -ww -Tutf8 -z 2>&1; done`, "")
	page := p.sh(`qsource --manual man | groff -man -Tutf8 -P -cbou`)
	for _, text := range []string{"qsource noise --gauge conf.ildg --time 0", "--partner=GAMMA", "g5 GAMMA^+ xi"} {
		if !strings.Contains(page, text) {
			t.Errorf("the man page lacks %q:\n%s", text, page)
		}
	}
}

func TestBashCompletion(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "bash")
	p := newPlace(t)
	for typed, want := range map[string]string{
		"qsource se":             "sequential",
		"qsource noise --dil":    "--dilution",
		"qsource point --dil":    "",
		"qinvert --solver b":     "bicgstab",
		"qinvert --solver = b":   "bicgstab",
		"qcontract plan --expl":  "--explain",
		"qcontract plan study.t": "", // left to the completion of file names
	} {
		p.want(`bash -c 'eval "$($1 --manual bash)"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _quarkpipe_$1; echo "${COMPREPLY[*]}"' bash `+typed, want)
	}
}

func TestFishCompletion(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "fish")
	newPlace(t).want(`for command in `+commands+`; do $command --manual fish; done > all.fish
		HOME=$PWD fish --no-config -c 'source all.fish; complete -C "qsource seq"; complete -C "qsource noise --dil"; complete -C "qinvert --solver bi"' 2>&1 | cut -f 1`,
		"sequential\n--dilution\nbicgstab")
}

func TestZshCompletion(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "zsh")
	// Zsh completes only at a terminal. Each line is typed up to a tab, and then printed instead of run.
	newPlace(t).want(`for command in `+commands+`; do $command --manual zsh > _$command; zsh -n _$command; done
		cat > type.zsh <<'END'
zmodload zsh/zpty
zpty shell TERM=dumb zsh -f
zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u -D; bindkey -e'
for line in "qsource seq" "qsource noise --dil" "qinvert --solver bi"; do zpty -w shell "$line"$'\t\C-a'">> typed echo "; done
zpty -w shell exit
zpty -r shell > /dev/null
END
		timeout 60 zsh -f type.zsh || :; sed 's/=$//' typed`, "qsource sequential\nqsource noise --dilution\nqinvert --solver bicgstab")
}

// TestTutorial runs the tutorial's sh blocks as one script, in an empty folder.
func TestTutorial(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	var script string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(readDoc(t, "tutorial.md"), -1) {
		script += block[1]
	}
	p.sh(script)
	p.want(`qstat dump run/corr.h5 | tail -n +2 | cut -f 2-4 | sort -u | wc -l`, "36")
	p.want(`awk 'FNR == 2 { print ($2 > 0.5 && $2 < 3 && $3 > 0 && $3 < 0.5) }' levels.tsv`, "1")
	p.sh(`grep -q '<svg' report.html; [ -s levels.png ]`)
}

func TestDemo(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	output := p.sh(`"$ROOT/scripts/demo.sh" demo 3; [ -s demo/matrix.png ]`)
	if rows := regexp.MustCompile(`(?m)^[1-6]( +-?[1-9]\.\d\de[-+]\d\d){6}$`).FindAllString(output, -1); len(rows) != 6 {
		t.Errorf("there is no 6x6 matrix in\n%s", output)
	}
}

func TestPaperScript(t *testing.T) {
	if os.Getenv("QUARKPIPE_SLOW") != "1" {
		t.Skip("QUARKPIPE_SLOW=1 runs this test")
	}
	t.Parallel()
	newPlace(t).want(`LATTICE=4x4x4x12 CONFIGS=11 BETA=5.7 CSW=1.57 KAPPA_LIGHT=0.13 KAPPA_STRANGE=0.125 STOCHASTIC=3 \
		GAUSS_STEPS=2 APE_STEPS=2 THERMALISE=30 SEPARATION=5 "$ROOT/scripts/paper.sh" paper > /dev/null
		grep -c '^| C[1-6][1-6]\.[24]x .*±' paper/results/comparison.md`, "22")
}
