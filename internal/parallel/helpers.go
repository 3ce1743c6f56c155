package parallel

import (
	"sync/atomic"
	"time"
)

// patience is how long a thread spins for its next work before it sleeps. A solver starts a loop
// every millisecond or less, and to wake a sleeping processor can take a tenth of that.
const patience = 100 * time.Microsecond

var (
	// spinning counts the helpers that wait for an offer, less the offers on their way.
	spinning atomic.Int64
	offers   = make(chan func(), 1024)
)

// startHelper runs work beside the caller, on a helper that has just finished if there is one.
func startHelper(work func()) {
	if claimSpinner() {
		offers <- work
		return
	}
	go func() {
		for ; work != nil; work = awaitOffer() {
			work()
		}
	}()
}

func claimSpinner() bool {
	for n := spinning.Load(); n > 0; n = spinning.Load() {
		if spinning.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// awaitOffer returns nil if no work comes soon.
func awaitOffer() (work func()) {
	if spinning.Load() >= int64(Workers()-1) {
		return nil
	}
	spinning.Add(1)
	for start := time.Now(); time.Since(start) < patience; {
		select {
		case work = <-offers:
			return work
		default:
		}
	}
	if claimSpinner() {
		return nil
	}
	return <-offers // someone counts on this helper already
}
