package main

import (
	"cmp"
	"crypto/rand"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"quarkpipe/formats/qfile"
	"quarkpipe/lib/quark"
)

// A keeper hears of each timeslice of a batch that goes to the outputs, from several goroutines, and then of its end.
type keeper interface {
	// note is told the bytes of the output among which the numbers of the batch's vector i lie.
	note(i, t int, numbers []complex128, first, end int64)
	finish()
}

// forgetful keeps nothing.
type forgetful struct{}

func (forgetful) note(int, int, []complex128, int64, int64) {}
func (forgetful) finish()                                   {}

// keeperOf returns a clerk if each of the batch's outputs can have a second link in the folder, and else a copier.
func (r *resumer) keeperOf(batch []vector, stem string) keeper {
	if r.folder == "" || r.warned.Load() || !r.check(os.MkdirAll(r.folder, 0o777)) {
		return forgetful{}
	}
	if !r.linkAll(batch) {
		return r.newCopier(batch, stem+copySuffix)
	}
	c := &clerk{resumer: r, batch: batch, path: stem + receiptsSuffix, receipts: receipts{Version: receiptsVersion}}
	for _, v := range batch {
		c.Vectors = append(c.Vectors, receiptedVector{File: r.links[v.job], Slices: make([]receipt, len(v.result().Times))})
	}
	return c
}

// linkAll gives each output of a batch a second name, under which it outlasts the run, and says whether all have one.
// The name ends in .tmp until the output has receipts.
func (r *resumer) linkAll(batch []vector) bool {
	for _, v := range batch {
		name, tried := r.links[v.job]
		if !tried {
			name = strings.Replace(outputPattern, "*", rand.Text(), 1)
			if err := os.Link(v.out.Path, filepath.Join(r.folder, name+".tmp")); err != nil {
				name = ""
			}
			r.links[v.job] = name
		}
		if name == "" {
			return false
		}
	}
	return true
}

// clerk writes the receipts of a batch.
type clerk struct {
	*resumer
	receipts
	batch []vector
	path  string
}

func (c *clerk) note(i, t int, numbers []complex128, first, end int64) {
	v := c.batch[i]
	c.Vectors[i].Slices[slices.Index(v.result().Times, t)] = receiptFor(numbers, v.writer.Header.Precision, first, end)
}

func (c *clerk) finish() {
	for i, v := range c.batch {
		from, to := v.result(), &c.Vectors[i]
		to.Residual, to.SliceResidual, to.Iterations, to.Seconds = from.Residual, from.SliceResidual, from.Iterations, from.Seconds
	}
	text, err := c.encode()
	temporary := temporaryFor(c.path)
	if !c.check(cmp.Or(err, os.WriteFile(temporary, text, 0o666))) || !c.check(os.Rename(temporary, c.path)) {
		_ = os.Remove(temporary)
		return
	}
	for _, v := range c.Vectors {
		link := filepath.Join(c.folder, v.File)
		_ = os.Rename(link+".tmp", link) // which an earlier batch may have done
	}
	c.supersede(filepath.Base(c.path))
}

func temporaryFor(path string) string { return path + "." + rand.Text() + ".tmp" }

// copier writes a batch once more, as a propagator file.
type copier struct {
	*resumer
	batch            []vector
	writer           *qfile.QuarkWriter
	temporary, final string
}

func (r *resumer) newCopier(batch []vector, path string) keeper {
	header := batch[0].writer.Header
	if slices.ContainsFunc(batch, func(v vector) bool {
		return v.writer.Header.Kind != header.Kind || v.writer.Header.SliceNumbers() != header.SliceNumbers()
	}) {
		return forgetful{} // one file holds one kind
	}
	header.Vectors = make([]quark.Vector, len(batch))
	for i, v := range batch {
		header.Vectors[i] = *v.result()
	}
	c := &copier{resumer: r, batch: batch, temporary: temporaryFor(path), final: path}
	var err error
	c.writer, err = qfile.CreateQuark(c.temporary, header)
	if !r.check(err) {
		_ = os.Remove(c.temporary)
		return forgetful{}
	}
	return c
}

func (c *copier) note(i, t int, numbers []complex128, _, _ int64) {
	if !c.warned.Load() {
		c.check(c.writer.WriteNumbers(i, t, numbers))
	}
}

func (c *copier) finish() {
	for i, v := range c.batch {
		c.writer.Header.Vectors[i] = *v.result()
	}
	if !c.check(c.writer.Close()) || !c.check(os.Rename(c.temporary, c.final)) {
		_ = os.Remove(c.temporary)
	}
}
