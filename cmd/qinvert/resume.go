package main

import (
	"crypto/sha256"
	"encoding"
	"errors"
	"fmt"
	"hash"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/identity"
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/solver"
)

// worthKeeping is the time below which a batch is solved again rather than kept.
const worthKeeping = 20 * time.Millisecond

// batchVersion opens the digest of a batch. It does not follow the release, so that a kept batch serves later ones.
const batchVersion = "0.1.0"

// The files of a resumer's folder.
const (
	batchPattern               = "batch-*"
	receiptsSuffix, copySuffix = ".receipts", ".h5"
	outputPattern              = "unfinished-*.h5"
)

// resumer keeps each finished batch in a folder beside the first output, until the run succeeds. A batch's name is
// a digest of all that its numbers depend on, so a stale one is never taken.
// It is only an aid: whatever fails here costs a solve, and is no error.
type resumer struct {
	// folder is empty if nothing is to be kept, and on all ranks but the leader. They only help with the digests, if it wants any.
	folder   string
	wanted   bool
	times    ranks.Split
	settings string
	warned   atomic.Bool
	// earlier says that the folder was there at the start.
	earlier bool
	// links has the names of this run's outputs in the folder, or none for one that cannot be there.
	links map[*job]string
	// needed lists, by the receipts that were there at the start, the outputs of earlier runs that they name.
	needed map[string][]string
}

func newResumer(c *command, ref gauge.Ref, o solver.Options) *resumer {
	r := &resumer{times: o.Split, settings: identity.Line(batchVersion, string(ref.Fingerprint), identity.Action(o.Action), identity.Float(o.Tolerance),
		identity.Bool(o.Periodic), string(o.Method), o.Kernels, identity.Int(c.Precision))}
	r.settings += identity.Added("slice_tolerance", o.SliceTolerance, identity.Float)
	r.wanted = leaderFinds(r.times, func() bool { return !c.NoResume && len(c.Output) > 0 && !isPipe(c.Output[0]) })
	if !r.wanted || !cli.Leads() {
		return r
	}
	r.folder = c.Output[0] + ".resume"
	_, err := os.Stat(r.folder)
	r.earlier, r.links, r.needed = err == nil, map[*job]string{}, map[string][]string{}
	for _, name := range r.list(batchPattern + receiptsSuffix) {
		kept, err := readReceipts(filepath.Join(r.folder, name))
		for i := 0; err == nil && i < len(kept.Vectors); i++ {
			r.needed[name] = append(r.needed[name], kept.Vectors[i].File)
		}
	}
	return r
}

// stem is the path of a batch, but for its suffix.
func (r *resumer) stem(batch []vector, sources []stored) string {
	if !r.wanted {
		return ""
	}
	digest := sha256.New()
	for i, v := range batch {
		h := v.header
		digest.Write([]byte(identity.Line(r.settings, identity.Smearing(h.Smearing), identity.Bool(h.SinkSmeared),
			identity.Ints(v.result().Times), identity.Ints(v.given().Times))))
		if h.Smearing.Modes > 0 {
			digest.Write([]byte(identity.Line(string(h.Kind), h.Modes.Fingerprint)))
		}
		for _, t := range v.given().Times {
			if r.times.Holds(t) {
				digest.Write(bytesOf(sources[i][t]))
			}
			r.passOn(digest, r.times.Owner(t))
		}
	}
	return filepath.Join(r.folder, fmt.Sprintf("batch-%x", digest.Sum(nil)[:16]))
}

// passOn gives all ranks the state of one rank's digest, so that the result is that of a single process.
func (r *resumer) passOn(digest hash.Hash, from int) {
	state, _ := digest.(encoding.BinaryMarshaler).MarshalBinary() // SHA-256 cannot fail at either
	ranks.Broadcast(r.times, from, state)
	_ = digest.(encoding.BinaryUnmarshaler).UnmarshalBinary(state)
}

// restore copies a batch that an earlier run finished, and says whether that succeeded.
func (r *resumer) restore(batch []vector, stem string) bool {
	return r.restoreFromOutputs(batch, stem) || restoreCopy(batch, stem+copySuffix)
}

// restoreFromOutputs gives the batch new receipts, so that the earlier outputs can go.
func (r *resumer) restoreFromOutputs(batch []vector, stem string) bool {
	kept, err := readReceipts(stem + receiptsSuffix)
	if err != nil || !slices.EqualFunc(kept.Vectors, batch, func(a receiptedVector, b vector) bool { return len(a.Slices) == len(b.result().Times) }) {
		return false
	}
	var again keeper = forgetful{}
	if r.linkAll(batch) {
		again = r.keeperOf(batch, stem)
	}
	if parallel.Try(len(batch), func(i int) error { return r.copyKept(batch[i], i, kept.Vectors[i], again) }) != nil {
		return false
	}
	for i, v := range batch {
		from, to := &kept.Vectors[i], v.result()
		to.Residual, to.SliceResidual, to.Iterations, to.Seconds = from.Residual, from.SliceResidual, from.Iterations, from.Seconds
	}
	again.finish()
	return true
}

// copyKept copies the batch's vector i from an earlier output.
func (r *resumer) copyKept(v vector, i int, kept receiptedVector, again keeper) error {
	file, err := os.Open(filepath.Join(r.folder, kept.File))
	if err != nil {
		return err
	}
	defer file.Close()
	numbers := make([]complex128, v.writer.Header.SliceNumbers())
	for n, t := range v.result().Times {
		if !kept.Slices[n].read(file, v.writer.Header.Precision, numbers) {
			return errors.New("the output is damaged")
		}
		if err := v.write(i, t, numbers, again); err != nil {
			return err
		}
	}
	return nil
}

func restoreCopy(batch []vector, path string) bool {
	kept, err := qfile.OpenQuark(path, qfile.KindPropagator, qfile.KindPerambulator)
	if err != nil {
		return false
	}
	defer kept.Close() //nolint:errcheck // it was only read
	slice := make([]complex128, kept.Header.SliceNumbers())
	for i, v := range batch {
		for _, t := range v.result().Times {
			if kept.ReadNumbers(i, t, slice) != nil || v.writer.WriteNumbers(v.index, t, slice) != nil {
				return false
			}
		}
	}
	for i, v := range batch {
		from, to := &kept.Header.Vectors[i], v.result()
		to.Residual, to.SliceResidual, to.Iterations, to.Seconds = from.Residual, from.SliceResidual, from.Iterations, from.Seconds
	}
	return true
}

// supersede removes the outputs of earlier runs that only these receipts named, which have been written anew.
func (r *resumer) supersede(name string) {
	outputs := r.needed[name]
	delete(r.needed, name)
	still := slices.Concat(slices.Collect(maps.Values(r.needed))...)
	for _, output := range outputs {
		if !slices.Contains(still, output) {
			_ = os.Remove(filepath.Join(r.folder, output))
		}
	}
}

// list returns the names in the folder that match a pattern.
func (r *resumer) list(pattern string) (names []string) {
	entries, _ := os.ReadDir(r.folder)
	for _, entry := range entries {
		if matches(pattern, entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// forget removes what was kept, and nothing else that the folder may hold.
func (r *resumer) forget() {
	if r.folder == "" {
		return
	}
	for _, pattern := range []string{batchPattern + receiptsSuffix, batchPattern + copySuffix, outputPattern} {
		for _, name := range r.list(pattern + "*") {
			_ = os.Remove(filepath.Join(r.folder, name))
		}
	}
	_ = os.Remove(r.folder)
}

func (r *resumer) check(err error) bool {
	if err != nil && !r.warned.Swap(true) {
		cli.Warnf("an interrupted run could not resume from here: %v", err)
	}
	return err == nil
}
