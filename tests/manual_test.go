package tests

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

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

// blocksOf joins a page's blocks of code in one language.
func blocksOf(page, language string) (code string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		code += block[1]
	}
	return code
}

// TestTutorial runs the tutorial's sh blocks as one script, in an empty folder.
func TestTutorial(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(blocksOf(readDoc(t, "tutorial.md"), "sh"))
	p.want(`qstat dump run/corr.h5 | tail -n +2 | cut -f 2-4 | sort -u | wc -l`, "36")
	p.want(`awk 'FNR == 2 { print ($2 > 0.5 && $2 < 3 && $3 > 0 && $3 < 0.5) }' levels.tsv`, "1")
	p.sh(`grep -q '<svg' report.html; [ -s levels.png ]`)
}

func TestTheWorkedDiagramGivesItsNumber(t *testing.T) {
	t.Parallel()
	p, page := newPlace(t), readDoc(t, "diagram.md")
	p.sh(`cp "$TINY" tiny.ildg` + "\n" + blocksOf(page, "sh"))
	got := p.sh(`qstat dump work/corr.h5 | awk '$6 == 1 { printf "%.9f", $7 }'`)
	p.want(`awk '$1 == 1 && $2 == 5 && $4 == 1 { printf "%.9f", $5 }' "$ROOT/testdata/exact/tiny.tsv"`, got)
	if !strings.Contains(page, "`re` = "+got) {
		t.Errorf("the page does not give %s", got)
	}
}

func TestTheReadmeShowsTheDemosStudyAndTheExample(t *testing.T) {
	t.Parallel()
	readme := readDoc(t, "../README.md")
	for language, file := range map[string]string{"toml": "../examples/demo.toml", "go": "../example_test.go"} {
		code := blocksOf(readme, language)
		if code == "" || !strings.Contains(strings.ReplaceAll(readDoc(t, file), "\n\t", "\n"), code) {
			t.Errorf("the README's %s is not that of %s", language, file)
		}
	}
}

func TestTitlesAndLinks(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(testenv.Root(t), "docs")
	pages := []string{"../README.md", "../CONTRIBUTING.md"}
	for _, path := range must(filepath.Glob(filepath.Join(folder, "*.md"))) {
		name := filepath.Base(path)
		pages = append(pages, name)
		title := regexp.MustCompile(`^# ([^:\n]*)`).FindStringSubmatch(readDoc(t, name))
		if title == nil || !strings.EqualFold(title[1]+".md", name) || !strings.Contains(readDoc(t, pages[0]), "(docs/"+name) {
			t.Errorf("%s has the title %q, or the README does not lead to it", name, title)
		}
	}
	anchorOf := func(heading string) string {
		return strings.ReplaceAll(regexp.MustCompile(`[^\pL\d -]`).ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
	}
	for _, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(readDoc(t, page), -1) {
			target := readDoc(t, filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page))))
			headings := regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(target, -1)
			if link[2] != "" && !slices.ContainsFunc(headings, func(h []string) bool { return anchorOf(h[1]) == link[2] }) {
				t.Errorf("%s: %s leads to no heading", page, link[0])
			}
		}
	}
}

func TestDemo(t *testing.T) {
	if os.Getenv("QUARKPIPE_SLOW") != "1" {
		t.Skip("make test-demo runs this test")
	}
	t.Parallel()
	p := newPlace(t)
	output := p.sh(`"$ROOT/scripts/demo.sh" demo 2>&1; [ -s demo/matrix.png ]; [ -s demo/levels.png ]`)
	rows := regexp.MustCompile(`(?m)^[1-6]( +-?[1-9]\.\d\de[-+]\d\d){6}$`).FindAllString(output, -1)
	// One configuration of this ensemble carries most of the variance, which must be said.
	expected := regexp.MustCompile(`warning: (configuration 53 carries|state \d is in doubt \((outliers|no plateau)\))`)
	others := regexp.MustCompile(`warning: |\bnan\b`).MatchString(expected.ReplaceAllString(output, ""))
	if len(rows) != 6 || others || !strings.Contains(output, "configuration 53 carries") {
		t.Errorf("want a 6x6 matrix, and no warning but of the exceptional configuration and the levels' doubts, in\n%s", output)
	}
	p.want(`qstat levels demo/run/corr.h5 --brief --plot levels.svg > /dev/null; grep -o '[a-z]*([0-9]) [a-z]*([0-9])' levels.svg`,
		"pi(0) pi(0)\nrho(0) rho(0)\npi(1) pi(1)\nrho(1) rho(1)")
	levels, free := testenv.Rows(p.sh("cat demo/levels.tsv")), testenv.Rows(p.sh("cat demo/free.tsv"))
	if len(levels) != 3 || len(free) < 3 {
		t.Fatalf("the levels are %v, and the free ones %v", levels, free)
	}
	distance := func(a, b map[string]string) float64 {
		return (testenv.Number(t, a["energy"]) - testenv.Number(t, b["energy"])) / math.Hypot(testenv.Number(t, a["error"]), testenv.Number(t, b["error"]))
	}
	// The levels share most of their noise, so the error of a step between two comes from their resamples.
	resamples := map[string][]float64{}
	for _, row := range testenv.Rows(p.sh("qstat levels demo/run/corr.h5 --resamples r.tsv > /dev/null; cat r.tsv")) {
		resamples[row["state"]] = append(resamples[row["state"]], testenv.Number(t, row["value"]))
	}
	for i, level := range levels {
		if !(math.Abs(distance(level, free[i])) < 3) {
			t.Errorf("state %d is not near its free level %v: %v", i, free[i], levels)
		}
		if i == 0 {
			continue
		}
		own := resamples[level["state"]]
		step := floats.SubTo(make([]float64, len(own)), own, resamples[levels[i-1]["state"]])
		if err := stat.StdDev(step[1:], nil) * math.Sqrt(float64(len(step)-1)); !(step[0] > 3*err) {
			t.Errorf("state %d lies only %v +- %v above the state below", i, step[0], err)
		}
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
