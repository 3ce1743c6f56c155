package cli

import (
	"strings"
	"testing"
	"time"
)

// watch returns what a step of 100 units prints, if each takes so long.
func watch(terminal bool, unit time.Duration) string {
	var out strings.Builder
	var now time.Time
	d := &display{out: &out, terminal: terminal, now: func() time.Time { return now }}
	progress := d.start("solving", 100)
	for i := range 100 {
		now = now.Add(unit)
		progress.Add(1)
		if i == 50 {
			d.println("note")
		}
	}
	progress.Done()
	return out.String()
}

func TestShortStepsAreSilent(t *testing.T) {
	if got := watch(true, time.Millisecond) + watch(false, 50*time.Millisecond); got != "note\nnote\n" {
		t.Errorf("got %q", got)
	}
}

func TestLogGetsOccasionalLines(t *testing.T) {
	want := `quarkpipe: solving: 10% done after 10 s, about 1 min 30 s to go
quarkpipe: solving: 20% done after 20 s, about 1 min 20 s to go
quarkpipe: solving: 40% done after 40 s, about 1 min to go
note
quarkpipe: solving: 80% done after 1 min 20 s, about 20 s to go
quarkpipe: solving: done in 1 min 40 s
`
	if got := watch(false, time.Second); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestTerminalGetsOneBarThatIsErased(t *testing.T) {
	got := watch(true, time.Second)
	if !strings.Contains(got, "solving (after 50 s, about 50 s to go)  50% |██████████          |") {
		t.Errorf("no half-full bar in %q", got)
	}
	// A carriage return goes back over the line; what stays on the screen is the last text of each line.
	var visible []string
	for line := range strings.SplitSeq(got, "\n") {
		line = strings.TrimRight(line, "\r")
		visible = append(visible, strings.TrimSpace(line[strings.LastIndex(line, "\r")+1:]))
	}
	if screen := strings.Join(visible, "\n"); screen != "note\n" {
		t.Errorf("the screen is left with %q", screen)
	}
}

func TestSpokenTimes(t *testing.T) {
	for given, want := range map[string]string{
		"1.24s": "1.2 s", "9.97s": "10 s", "59.7s": "1 min", "9m31s": "10 min", "25m10s": "25 min", "59m40s": "1 h", "26h5m": "26 h 5 min",
	} {
		if d, _ := time.ParseDuration(given); Spoken(d) != want {
			t.Errorf("%s is %q, want %q", given, Spoken(d), want)
		}
	}
}
