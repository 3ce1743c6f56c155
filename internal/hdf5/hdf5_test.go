package hdf5

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"quarkpipe/internal/parallel"
)

// content is everything that the sample file holds.
type content struct {
	Name    string
	Seed    uint64
	Lines   []string
	None    []int
	Table   []float64
	Numbers []complex128
	Chunks  [3][]complex128
	Stored  [3]bool
}

func sample(name string) content {
	return content{
		Name: name, Seed: math.MaxUint64, Lines: []string{"é", "", "two words"},
		Table: []float64{1, 2, 3, 4, 5, 6}, Numbers: []complex128{1i, -2},
		Chunks: [3][]complex128{{1, 2i}, {7, 7}, {3, -4i}}, Stored: [3]bool{true, false, true},
	}
}

func (c content) write(path string, precision int, zstd bool) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	a, err := f.CreateArray("data", Layout{Dims: []int{3, 2}, ChunkIndices: 1, Precision: precision, Fill: 7, Zstd: zstd})
	if err != nil {
		return err
	}
	return cmp.Or(WriteAttr(f, "name", c.Name), WriteAttr(f, "seed", c.Seed), WriteAttrList(f, "lines", c.Lines),
		WriteAttrList(f, "none", c.None), WriteDataset(f, "group/table", c.Table, 2, 3),
		WriteDataset(f, "numbers", c.Numbers), WriteDataset(f, "empty", c.None),
		a.Write([]int{2}, c.Chunks[2]), a.Write([]int{0}, c.Chunks[0]), f.Close())
}

func read(path string) (c content, err error) {
	f, err := Open(path)
	if err != nil {
		return c, err
	}
	defer func() { err = cmp.Or(err, f.Close()) }()
	a, err := f.OpenArray("data")
	for i := 0; i < len(c.Chunks) && err == nil; i++ {
		c.Chunks[i] = make([]complex128, 2)
		c.Stored[i], err = a.Read([]int{i}, c.Chunks[i])
	}
	return c, cmp.Or(err, ReadAttr(f, "name", &c.Name), ReadAttr(f, "seed", &c.Seed), ReadAttrList(f, "lines", &c.Lines),
		ReadAttrList(f, "none", &c.None), ReadDataset(f, "group/table", &c.Table, 2, 3),
		ReadDataset(f, "numbers", &c.Numbers), ReadDataset(f, "empty", &c.None))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func written(t *testing.T, c content, precision int, zstd bool) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "x.h5")
	if err := c.write(path, precision, zstd); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRoundTripFromManyGoroutines(t *testing.T) {
	for _, want := range []content{sample("short"), sample(strings.Repeat("long", 50000))} {
		for _, precision := range []int{32, 64} {
			for _, zstd := range []bool{false, true} {
				path := written(t, want, precision, zstd)
				parallel.For(8, func(int) {
					if got, err := read(path); err != nil || !reflect.DeepEqual(got, want) {
						t.Errorf("precision %d, zstd %v: got %.200v, %v", precision, zstd, got, err)
					}
				})
			}
		}
	}
}

func TestEqualContentGivesEqualBytes(t *testing.T) {
	first, second := written(t, sample("a"), 64, false), written(t, sample("a"), 64, false)
	data := must(os.ReadFile(first))
	if !bytes.Equal(data, must(os.ReadFile(second))) {
		t.Error("the files differ")
	}
	const storesTimes = 0x20
	for _, header := range bytes.Split(data, []byte("OHDR"))[1:] {
		if header[1]&storesTimes != 0 {
			t.Error("an object header stores times")
		}
	}
}

func TestNoFlippedBitChangesTheContent(t *testing.T) {
	want := sample(strings.Repeat("n", 5000))
	path := written(t, want, 64, false)
	data, noticed := must(os.ReadFile(path)), 0
	for i := 0; i < len(data); i += 3 {
		data[i] ^= 1 << (i % 8)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := read(path); err != nil {
			noticed++
		} else if !reflect.DeepEqual(got, want) {
			t.Fatalf("a flip in byte %d went unnoticed", i)
		}
		data[i] ^= 1 << (i % 8)
	}
	if noticed < len(data)/3/2 {
		t.Errorf("only %d flips in %d bytes were noticed", noticed, len(data))
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	path := written(t, sample("a"), 64, false)
	f := must(Open(path))
	var number int
	if err := ReadAttr(f, "absent", &number); !errors.Is(err, ErrAbsent) {
		t.Errorf("absent attribute: %v", err)
	}
	if err := ReadAttr(f, "name", &number); err == nil {
		t.Error("read a string as a number")
	}
	if names := must(f.Datasets()); !reflect.DeepEqual(names, []string{"data", "empty", "group/table", "numbers"}) {
		t.Errorf("datasets: %q", names)
	}
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	data := must(os.ReadFile(path))
	for cause, content := range map[string][]byte{"truncated": data[:len(data)-1], "empty": nil, "not an HDF5 file": data[1:]} {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	if _, err := Open(path + ".absent"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("absent file: %v", err)
	}
}

func TestNaNFillValue(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.h5")
	f := must(Create(path))
	must(f.CreateArray("data", Layout{Dims: []int{2, 1, 2}, ChunkIndices: 2, Precision: 32, Fill: cmplx.NaN()}))
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	f = must(Open(path))
	values := make([]complex128, 2)
	if stored := must(must(f.OpenArray("data")).Read([]int{1, 0}, values)); stored || !cmplx.IsNaN(values[1]) {
		t.Errorf("stored %v, values %v", stored, values)
	}
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
}

// A limit on file size stands in for a full disk.
func TestFailedWriteIsReportedAndHarmsNoLaterFile(t *testing.T) {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	size := len(must(os.ReadFile(written(t, sample("a"), 64, false))))
	for room := 0; room < size; room += 97 {
		path := filepath.Join(t.TempDir(), "x.h5")
		limitErr := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: uint64(room), Max: limit.Max})
		err := sample("a").write(path, 64, false)
		limitErr = cmp.Or(limitErr, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
		if limitErr != nil {
			t.Fatal(limitErr)
		}
		if !errors.Is(err, syscall.EFBIG) {
			t.Errorf("with room for %d bytes: %v", room, err)
		}
	}
	must(read(written(t, sample("a"), 64, false)))
}

func TestFletcher32MatchesItsDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := rapid.SliceOf(rapid.OneOf(rapid.Byte(), rapid.Just[byte](255))).Draw(t, "pattern")
		data := bytes.Repeat(pattern, rapid.IntRange(1, 9000).Draw(t, "repeats"))
		padded := append(bytes.Clone(data), 0)
		var a, b uint32
		for i := 0; i < len(data); i += 2 {
			a += uint32(padded[i])<<8 | uint32(padded[i+1])
			a = a&0xffff + a>>16
			b += a
			b = b&0xffff + b>>16
		}
		if got := fletcher32(data); got != b<<16|a {
			t.Fatalf("got %08x, want %08x", got, b<<16|a)
		}
	})
}

func BenchmarkFletcher32(b *testing.B) {
	data := bytes.Repeat([]byte{1, 2, 3}, 1<<17)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		fletcher32(data)
	}
}
