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
	want := `quarkpipe: solving: 10 of 100, 10s so far, about 1m30s left
quarkpipe: solving: 20 of 100, 20s so far, about 1m20s left
quarkpipe: solving: 40 of 100, 40s so far, about 1m0s left
note
quarkpipe: solving: 80 of 100, 1m20s so far, about 20s left
quarkpipe: solving: done in 1m40s
`
	if got := watch(false, time.Second); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestTerminalGetsOneBarThatIsErased(t *testing.T) {
	got := watch(true, time.Second)
	if !strings.Contains(got, "solving, 50s so far, about 50s left  50% |██████████          |") {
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
