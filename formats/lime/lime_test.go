package lime

import (
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

func randomFile(tb testing.TB, rng *rand.Rand) (file []byte, records []Record) {
	tb.Helper()
	var buffer bytes.Buffer
	for range 1 + rng.IntN(5) {
		payload := make([]byte, rng.IntN(40))
		for i := range payload {
			payload[i] = byte(rng.Uint32())
		}
		record := Record{strings.Repeat("t", rng.IntN(129)), Flags(rng.IntN(4)) * Ends, int64(buffer.Len()) + headerSize, int64(len(payload))}
		if err := WriteBytes(&buffer, record.Type, record.Flags, payload); err != nil || buffer.Len()%8 != 0 {
			tb.Fatal(err, buffer.Len())
		}
		records = append(records, record)
	}
	return buffer.Bytes(), records
}

// Each prefix of a file lists the records that are whole in it, and is an error unless it ends between two.
func TestEveryPrefix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 30 {
		file, want := randomFile(t, rng)
		for size := range int64(len(file)) + 1 {
			whole, between := 0, false
			for _, r := range want {
				if end := r.Offset + r.Size; end <= size {
					whole, between = whole+1, size <= (end+7)&^7
				}
			}
			got, err := Scan(bytes.NewReader(file[:size]), size)
			if len(got) != whole || (err == nil) != between || whole > 0 && got[whole-1] != want[whole-1] {
				t.Fatalf("%d of %d bytes give %v, %v; want %v", size, len(file), got, err, want[:whole])
			}
		}
	}
}

type headKeeper struct{ head []byte }

func (k *headKeeper) Write(data []byte) (int, error) {
	k.head = append(k.head, data[:min(len(data), headerSize-len(k.head))]...)
	return len(data), nil
}

func TestWritesRecordsPast4GiB(t *testing.T) {
	const size = 5 << 30
	var out headKeeper
	fill := func(w io.Writer) (err error) {
		block := make([]byte, 1<<20)
		for i := 0; i < size/len(block) && err == nil; i++ {
			_, err = w.Write(block)
		}
		return err
	}
	if err := WriteRecord(&out, "big", 0, size, fill); err != nil || string(out.head[8:16]) != "\x00\x00\x00\x01\x40\x00\x00\x00" {
		t.Errorf("%v; the length is %x", err, out.head[8:16])
	}
	if WriteRecord(&out, "big", 0, size+1, fill) == nil {
		t.Error("a short payload passes")
	}
}

func FuzzScan(f *testing.F) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 4 {
		file, _ := randomFile(f, rng)
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		records, err := Scan(bytes.NewReader(file), int64(len(file)))
		end := int64(0)
		for _, r := range records {
			if r.Offset < end+headerSize || r.Size < 0 || r.Offset+r.Size > int64(len(file)) {
				t.Fatalf("%+v is not within the file, after offset %d", r, end)
			}
			end = r.Offset + r.Size
		}
		if err == nil && len(records) == 0 {
			t.Fatal("no records, and no error")
		}
	})
}
