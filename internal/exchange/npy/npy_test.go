package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/exchange/exchangetest"
)

func array(dtype, shape string, order binary.ByteOrder, values any) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%s), }\n", dtype, shape)
	data, err := binary.Append(fmt.Appendf(nil, "%s\x01\x00%s%s", magic, binary.LittleEndian.AppendUint16(nil, uint16(len(header))), header), order, values)
	if err != nil {
		panic(err)
	}
	return data
}

func archive(members map[string][]byte) []byte {
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	for name, content := range members {
		member, _ := w.Create(name + ".npy")
		_, _ = member.Write(content)
	}
	_ = w.Close() // a buffer takes all
	return data.Bytes()
}

var plain = array("'<f8'", "2,", binary.LittleEndian, []float64{1.5, -2})

func TestTypes(t *testing.T) {
	const realValues, complexValues = "1 C11 [0 1] [(3+0i) (-2+0i)];", "1 C11 [0 1] [(1+2i) (3+4i)];"
	for want, files := range map[string][][]byte{
		realValues: {
			array("'>f8'", "2,", binary.BigEndian, []float64{3, -2}), array("'<f4'", "1, 2", binary.LittleEndian, []float32{3, -2}),
			array("'>i2'", "2L,", binary.BigEndian, []int16{3, -2}), array(`"|i1"`, "2,", binary.BigEndian, []int8{3, -2}),
		},
		complexValues: {
			array("'<c8'", "2,", binary.LittleEndian, []complex64{1 + 2i, 3 + 4i}),
			array("[('re', '>f8'), ('im', '>f8')]", "2,", binary.BigEndian, []complex128{1 + 2i, 3 + 4i}),
		},
		"1 C(pi,pi) [3 4] [(1.5+0i) (-2+0i)];": {
			archive(map[string][]byte{"pi": plain, "t": array("'<u4'", "2,", binary.LittleEndian, []uint32{3, 4}), "beta": array("'<f8'", "", binary.LittleEndian, 6.0)}),
		},
	} {
		for _, data := range files {
			if joined, err := exchangetest.Join(Read(data, nil)); err != nil || exchangetest.Summary(joined.Samples) != want || !Resembles(data) {
				t.Errorf("%q: got %+v, %v", data, joined, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	whole := archive(map[string][]byte{"a": plain})
	for want, data := range map[string][]byte{
		"cut short: the shape [2] needs 16 bytes": plain[:len(plain)-1],
		"within its header":                       plain[:20],
		"more follows its array":                  slices.Concat(plain, plain),
		"pickled":                                 array("'|O'", "2,", binary.LittleEndian, []byte{}),
		"the type '<f16'":                         array("'<f16'", "2,", binary.LittleEndian, []byte{}),
		"past the limit of 100000000":             array("'<f8'", "4000000000, 4000000000, 4000000000", binary.LittleEndian, []byte{}),
		"the array is empty":                      array("'<f8'", "0, 3", binary.LittleEndian, []byte{}),
		"is (NaN+0i) at t = 0":                    array("'<f8'", "2,", binary.LittleEndian, []int64{-1, 0}),
		"damaged or cut short":                    whole[:len(whole)-9],
		"only one of":                             archive(map[string][]byte{"cfg1": plain, "cfg2": plain, "other": plain}),
		"without arrays":                          append([]byte(zipMagic), archive(nil)...),
		"--dataset 'a b'    of shape 2":           archive(map[string][]byte{"a b": plain, "c": array("'<f8'", "3,", binary.LittleEndian, make([]float64, 3))}),
	} {
		if _, err := exchangetest.Join(Read(data, nil)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(plain)
	f.Add(array("'<c8'", "3, 4", binary.LittleEndian, make([]complex64, 12)))
	f.Add(archive(map[string][]byte{"cfg1": plain, "cfg2": plain, "t": plain}))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Read(data, nil)
		exchangetest.CheckSound(t, file, err)
	})
}
