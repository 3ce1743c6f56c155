package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	// A step that ends within these delays prints nothing.
	barDelay = time.Second
	logDelay = 10 * time.Second
	// Lines in a log come at doubling intervals, up to this one.
	longestLogInterval = 5 * time.Minute
)

// display serialises everything written to standard error.
type display struct {
	sync.Mutex
	out      io.Writer
	terminal bool
	now      func() time.Time
	// shown is the bar on the current line, if any.
	shown *progressbar.ProgressBar
}

var screen = &display{out: Stderr, terminal: isTerminal(Stderr), now: time.Now}

func (d *display) printTo(out io.Writer) {
	d.Lock()
	defer d.Unlock()
	d.out = out
}

func (d *display) println(line string) {
	d.Lock()
	defer d.Unlock()
	d.eraseBar()
	_, _ = fmt.Fprintln(d.out, line) // there is nowhere left to report a failure
}

func (d *display) clear() {
	d.Lock()
	defer d.Unlock()
	d.eraseBar()
}

func (d *display) eraseBar() {
	if d.shown != nil {
		_ = d.shown.Clear()
		d.shown = nil
	}
}

// Progress reports a long step on standard error: as a bar on a terminal, as occasional plain
// lines in a log, and not at all if the step turns out short. It is safe from several goroutines.
type Progress struct {
	display       *display
	label         string
	done, total   int
	start, report time.Time // report is when output is next due
	bar           *progressbar.ProgressBar
	logged, ended bool
}

// StartProgress begins a step of total units of work, labelled like "solving".
func StartProgress(label string, total int) *Progress { return screen.start(label, total) }

func (d *display) start(label string, total int) *Progress {
	p := &Progress{display: d, label: program + ": " + label, total: max(total, 1), start: d.now()}
	p.report = p.start.Add(logDelay)
	if d.terminal {
		p.report = p.start.Add(barDelay)
	}
	return p
}

// Add counts n more units as done.
func (p *Progress) Add(n int) {
	d := p.display
	d.Lock()
	defer d.Unlock()
	p.done = min(p.done+n, p.total)
	now := d.now()
	if p.ended || now.Before(p.report) {
		return
	}
	elapsed := now.Sub(p.start)
	if d.terminal {
		p.draw(elapsed)
		p.report = now.Add(100 * time.Millisecond)
	} else if p.done < p.total {
		_, _ = fmt.Fprintf(d.out, "%s: %d%% done %s\n", p.label, 100*p.done/p.total, p.timing(elapsed))
		p.report, p.logged = now.Add(min(elapsed, longestLogInterval)), true
	}
}

func (p *Progress) timing(elapsed time.Duration) string {
	text := "after " + Spoken(elapsed)
	if p.done > 0 {
		left := time.Duration(float64(elapsed) * float64(p.total-p.done) / float64(p.done))
		text += ", about " + Spoken(left) + " to go"
	}
	return text
}

// Spoken rounds a time as a person would: 4.2 s, 43 s, 1 min 30 s, 25 min, or 2 h 5 min.
func Spoken(d time.Duration) string {
	both := func(n int, unit, sixtieth string) string {
		if n%60 == 0 {
			return fmt.Sprint(n/60, " ", unit)
		}
		return fmt.Sprint(n/60, " ", unit, " ", n%60, " ", sixtieth)
	}
	switch seconds, minutes := int(d.Round(time.Second).Seconds()), int(d.Round(time.Minute).Minutes()); {
	case seconds < 10:
		return fmt.Sprintf("%.1f s", d.Seconds())
	case seconds < 60:
		return fmt.Sprint(seconds, " s")
	case minutes < 10:
		return both(seconds, "min", "s")
	case minutes < 60:
		return fmt.Sprint(minutes, " min")
	default:
		return both(minutes, "h", "min")
	}
}

// draw gives the times itself, since the bar's own clock would miss the silent start.
func (p *Progress) draw(elapsed time.Duration) {
	d := p.display
	if p.bar == nil {
		p.bar = progressbar.NewOptions(p.total, progressbar.OptionSetWriter(d.out), progressbar.OptionSetWidth(20),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionClearOnFinish())
	}
	if d.shown != p.bar {
		d.eraseBar()
	}
	d.shown = p.bar
	_ = p.bar.Set(p.done)
	p.bar.Describe(p.label + " (" + p.timing(elapsed) + ")")
}

// Done ends the step, finished or not, and takes its bar off the screen.
func (p *Progress) Done() {
	d := p.display
	d.Lock()
	defer d.Unlock()
	if d.shown == p.bar {
		d.eraseBar()
	}
	if p.logged && !p.ended && p.done == p.total {
		_, _ = fmt.Fprintf(d.out, "%s: done in %s\n", p.label, Spoken(d.now().Sub(p.start)))
	}
	p.ended = true
}
