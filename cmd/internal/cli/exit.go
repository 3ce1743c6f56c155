package cli

import (
	"fmt"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"
)

// exiting is held, and never released, by whoever ends the process.
var exiting sync.Mutex

var hooks struct {
	sync.Mutex
	list []*func()
}

// OnSignal has finish called, newest hook first, when SIGINT, SIGTERM, SIGHUP or SIGPIPE ends
// the command. It runs beside the command's own goroutines, while the temporary files still
// exist, so it may commit an Output. A second signal cuts it short. cancel removes the hook.
func OnSignal(finish func()) (cancel func()) {
	hooks.Lock()
	defer hooks.Unlock()
	hooks.list = append(hooks.list, &finish)
	return func() {
		hooks.Lock()
		defer hooks.Unlock()
		hooks.list = slices.DeleteFunc(hooks.list, func(hook *func()) bool { return hook == &finish })
	}
}

func runHooks() {
	hooks.Lock()
	list := slices.Clone(hooks.list)
	hooks.Unlock()
	for _, hook := range slices.Backward(list) {
		(*hook)()
	}
}

func watchSignals() {
	signals := make(chan os.Signal, 2)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	go func() {
		received, _ := (<-signals).(syscall.Signal)
		exiting.Lock()
		signal.Ignore(syscall.SIGPIPE) // a hook's message to a closed pipe is no second signal
		finished := make(chan struct{})
		go func() {
			runHooks()
			close(finished)
		}()
		select {
		case <-finished:
		case <-signals:
		}
		dieOf(received)
	}()
}

// dieOf ends the process by the signal itself, since only then does a shell stop its script.
func dieOf(s syscall.Signal) {
	screen.clear()
	removeTemporaries()
	if s != syscall.SIGPIPE { // which the runtime does not die of when it is sent
		signal.Reset(s)
		if syscall.Kill(os.Getpid(), s) == nil {
			time.Sleep(time.Second)
		}
	}
	os.Exit(signalCode(s))
}

func signalCode(s syscall.Signal) int { return 128 + int(s) }

// exit waits for the other ranks if it is to succeed, since one of them may yet fail.
func exit(code int) {
	if code == 0 {
		awaitTeam()
	}
	end(code, "")
}

// Fail ends the command as if it had returned an error, from any goroutine.
func Fail(err error) { failf(exitFailure, "%v", err) }

func failf(code int, format string, args ...any) {
	cause := fmt.Sprintf(format, args...)
	if !Leads() {
		reportFailure(code, cause)
	}
	end(code, cause)
}

// end prints the cause, if there is one. Only its first caller does anything.
func end(code int, cause string) {
	exiting.Lock()
	if cause != "" {
		Logf("%s", cause)
	}
	screen.clear()
	removeTemporaries()
	leaveTeam(code)
	os.Exit(code)
}
