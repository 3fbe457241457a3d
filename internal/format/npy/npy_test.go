package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"
)

// encoded returns an .npy file of int64.
func encoded(t testing.TB, shape []int, data ...int64) []byte {
	var b bytes.Buffer
	if err := Write(&b, shape, make([]float64, len(data))); err != nil {
		t.Fatal(err)
	}
	header := bytes.Replace(b.Bytes()[:b.Len()-8*len(data)], []byte("<f8"), []byte("<i8"), 1)
	file, _ := binary.Append(header, binary.LittleEndian, data)
	return file
}

func TestWrittenArraysReadBack(t *testing.T) {
	for _, shape := range [][]int{nil, {0}, {5}, {300, 100}, {2, 1, 3}} {
		count := 1
		for _, n := range shape {
			count *= n
		}
		data := make([]float64, count)
		for i := range data {
			data[i] = math.Tan(float64(i + 1))
		}
		var b bytes.Buffer
		if err := Write(&b, shape, data); err != nil || (b.Len()-8*count)%64 != 0 {
			t.Fatalf("%v: wrote %d bytes, with error %v", shape, b.Len(), err)
		}
		if _, _, err := ReadFloat64(bytes.NewReader(b.Bytes()), int64(b.Len()-1)); err == nil {
			t.Errorf("%v: read past the limit", shape)
		}
		gotShape, got, err := ReadFloat64(&b, int64(b.Len()))
		if err != nil || !slices.Equal(gotShape, shape) || !slices.Equal(got, data) {
			t.Errorf("%v: came back as %v, with error %v", shape, gotShape, err)
		}
	}
	want := []int64{math.MinInt64, 1<<53 + 1}
	a, err := Read(bytes.NewReader(encoded(t, []int{2}, want...)), 1000)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := integers[int64](a); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, with error %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	file := encoded(f, []int{2, 3}, 1, 2, 3, 4, 5, 6)
	for _, descr := range []string{"<i8", ">f8", "<U2", "|S8"} {
		f.Add(bytes.Replace(file, []byte("<i8"), []byte(descr), 1))
	}
	f.Add(bytes.Replace(file, []byte("False"), []byte("True "), 1))
	f.Fuzz(func(t *testing.T, file []byte) {
		a, err := Read(bytes.NewReader(file), math.MaxInt64)
		if err != nil {
			return
		}
		count := 1
		for _, n := range a.Shape {
			count *= n
		}
		if values, _ := a.Float64s(); (a.IsText() && len(a.Strings()) != count) || (!a.IsText() && len(values) != count) {
			t.Errorf("shape %v has %d elements", a.Shape, a.Len())
		}
	})
}

// FuzzSparse builds the archive itself, as checksums would stop most changes to one.
func FuzzSparse(f *testing.F) {
	f.Add(uint8(0), uint8(2), uint8(3), []byte{0, 1, 3}, []byte{2, 1, 1})
	f.Add(uint8(1), uint8(3), uint8(2), []byte{0, 1, 3}, []byte{2, 1, 0})
	f.Add(uint8(2), uint8(3), uint8(3), []byte{2, 0, 2}, []byte{1, 1, 1})
	f.Fuzz(func(t *testing.T, form, rows, cols uint8, first, second []byte) {
		var b bytes.Buffer
		z := zip.NewWriter(&b)
		add := func(name string, file []byte) {
			w, _ := z.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
			_, _ = w.Write(file)
		}
		vector := func(values ...byte) []byte {
			return append(bytes.Replace(encoded(t, []int{len(values)}, make([]int64, len(values))...)[:128], []byte("<i8"), []byte("|i1"), 1), values...)
		}
		add("format", append(bytes.Replace(vector(0)[:128], []byte("|i1"), []byte("|S3"), 1), []string{"csr", "csc", "coo"}[form%3]...))
		add("shape", vector(rows, cols))
		add("data", vector(bytes.Repeat([]byte{1}, len(second))...))
		add("indptr", vector(first...))
		add("row", vector(first...))
		add("indices", vector(second...))
		add("col", vector(second...))
		_ = z.Close()
		r, err := zip.NewReader(bytes.NewReader(b.Bytes()), int64(b.Len()))
		if err != nil {
			t.Fatal(err)
		}
		m, err := NewArchive(r, int64(b.Len())).Sparse(t.Context())
		if err != nil {
			return
		}
		sum := 0.0
		for _, v := range m.Value {
			sum += v
		}
		if err := m.Check(); err != nil || sum != float64(len(second)) {
			t.Errorf("%d ones add up to %v, with error %v", len(second), sum, err)
		}
	})
}
