// Package cli holds what the commands share: start-up and exit, inputs and outputs that
// may be pipes, progress, and the line that a command adds to a file's history.
//
// A command is a kong grammar with Run methods. Its Help method gives an example:
//
//	func (*command) Help() string { return "Example:\n\n  qtool in.h5 -o out.h5" }
//	func main()                   { cli.Main("qtool", "What it does.", &command{}) }
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"quarkpipe/cmd/internal/manual"
	"quarkpipe/internal/memory"
	"quarkpipe/internal/message"
)

// Exit codes. A signal gives 128 plus its number, and a kong.ExitCoder its own code.
const (
	exitFailure = 1
	exitUsage   = 2
)

const maxThreads = 4096

// Version is the release of the toolkit.
const Version = "0.3.0"

// program is the name that opens every message.
var program = "quarkpipe"

type commonFlags struct {
	Threads int              `help:"Number of threads (default: the processors that the job was given)." placeholder:"N"`
	Version kong.VersionFlag `help:"Print the version and exit."`
	Manual  manualFlag       `hidden:""`
}

// manualFlag prints the command's reference in a format of package manual, for the build.
type manualFlag string

func (manualFlag) BeforeReset(parser *kong.Kong, ctx *kong.Context, trace *kong.Path) error {
	text, err := manual.Render(fmt.Sprint(ctx.FlagValue(trace.Flag)), parser.Model, Version)
	if err == nil {
		_, err = os.Stdout.WriteString(text)
	}
	if err == nil {
		exit(0)
	}
	return err
}

// Main parses the command line into grammar, calls the selected Run method and exits.
// It adds --threads and --version, prints an error as "name: cause", and removes the
// temporary files of all inputs and uncommitted outputs, also after a signal.
func Main(name, description string, grammar any, options ...kong.Option) {
	program = name
	watchSignals()
	if left := memory.Ulimit().Bytes; left > 0 { // garbage is collected before it meets the limit
		debug.SetMemoryLimit(min(left, debug.SetMemoryLimit(-1)))
	}
	defer removeTemporaries() // reached only by a panic
	if err := meetTeam(); err != nil {
		failf(exitUsage, "%v", err)
	}
	if !Leads() {
		options = append(options, kong.Writers(io.Discard, io.Discard))
	}
	var common commonFlags
	parser := kong.Must(grammar, slices.Concat(typedNumbers(), []kong.Option{
		kong.Name(name),
		kong.Description(description),
		kong.Vars{"version": fmt.Sprintf("%s (quarkpipe) %s", name, Version)},
		kong.Embed(&common),
		kong.ConfigureHelp(kong.HelpOptions{WrapUpperBound: 100}),
		kong.Exit(exit),
	}, options)...)
	run(parser, &common)
}

// run does not return.
func run(parser *kong.Kong, common *commonFlags) {
	command, err := parser.Parse(attachNegatives(os.Args[1:]))
	if err == nil {
		err = setThreads(common.Threads)
	}
	if err != nil {
		failf(exitUsage, "%v (see %s --help)", err, commandPath(err))
	}
	err = command.Run()
	if err == nil {
		exit(0)
	}
	if errors.Is(err, syscall.EPIPE) { // the reader has had enough, or reports its own failure
		exit(signalCode(syscall.SIGPIPE))
	}
	if coder := kong.ExitCoder(nil); errors.As(err, &coder) {
		failf(coder.ExitCode(), "%v", err)
	}
	Fail(err)
}

// commandPath names the subcommand in which parsing failed.
func commandPath(err error) string {
	if failure, ok := errors.AsType[*kong.ParseError](err); ok && failure.Context != nil {
		if node := failure.Context.Selected(); node != nil {
			return node.FullPath()
		}
	}
	return program
}

var (
	bareLongFlag   = regexp.MustCompile(`^--[^=]+$`)
	negativeNumber = regexp.MustCompile(`^-\.?[0-9]`)
)

// attachNegatives turns "--flag -1" into "--flag=-1", which kong would take for two flags.
func attachNegatives(args []string) []string {
	var joined []string
	for i, arg := range args {
		switch {
		case arg == "--":
			return append(joined, args[i:]...)
		case i > 0 && bareLongFlag.MatchString(args[i-1]) && negativeNumber.MatchString(arg):
			joined[len(joined)-1] += "=" + arg
		default:
			joined = append(joined, arg)
		}
	}
	return joined
}

// setThreads fixes the thread count for the whole run. The runtime's default already
// follows the affinity mask and the cgroup's quota; Slurm may enforce neither.
func setThreads(threads int) error {
	if threads < 0 || threads > maxThreads {
		return fmt.Errorf("--threads %d: want 1 to %d", threads, maxThreads)
	}
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
		if team.onProcessors > 1 {
			threads = min(threads, max(1, runtime.NumCPU()/team.onProcessors))
		}
		if granted, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")); err == nil && granted > 0 {
			threads = min(threads, granted)
		}
	}
	runtime.GOMAXPROCS(threads)
	return nil
}

// Logf prints "name: message" on standard error, clear of any progress bar.
// Temporary paths in the message are replaced by the names that the user knows.
func Logf(format string, args ...any) {
	text := nameTemporaries(strings.TrimSpace(fmt.Sprintf(format, args...)))
	screen.println(program + ": " + text)
}

// Warnf is Logf for something that the user may have to act on.
func Warnf(format string, args ...any) {
	text := message.Warning + fmt.Sprintf(format, args...)
	if team.Team == nil {
		Logf("%s", text)
	} else {
		warnOnce(text)
	}
}

// LogEach prints each note as a message.
func LogEach(notes []string) {
	for _, note := range notes {
		Logf("%s", note)
	}
}

// WarnEach prints each warning about a file.
func WarnEach(file string, warnings []string) {
	for _, warning := range warnings {
		Warnf("%s: %s", file, warning)
	}
}
