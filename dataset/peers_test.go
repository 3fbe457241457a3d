package dataset_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/matrix"
)

func load(t *testing.T, path string, o *dataset.Options) *dataset.Data {
	t.Helper()
	data, err := dataset.Read(t.Context(), path, o)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func wantRefusal(t *testing.T, path string, o *dataset.Options, words ...string) {
	t.Helper()
	_, err := dataset.Read(t.Context(), path, o)
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("%s: got error %v, want one with %q", path, err, word)
		}
	}
}

func entries(d *dataset.Data) []float64 { return mat.DenseCopyOf(d.Matrix).RawMatrix().Data }

func levels(d *dataset.Data) []uint8 { return d.Matrix.(*matrix.Bytes).Data }

func meanError[T uint8 | float64](got []uint8, want []T) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	sum := 0.0
	for i := range got {
		sum += math.Abs(float64(got[i]) - float64(want[i]))
	}
	return sum / float64(len(got))
}

func TestFilesReadAsPillowNumPyAndSciPyReadThem(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Python")
	}
	python, folder := testenv.Command(t, "/usr/bin/python3"), t.TempDir()
	if out, err := exec.Command(python, "testdata/peers.py", folder).CombinedOutput(); bytes.Contains(out, []byte("ModuleNotFoundError")) {
		testenv.Missing(t, "Debian's python3-pil and python3-scipy")
	} else if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	answers, _ := filepath.Glob(filepath.Join(folder, "*.want"))
	if len(answers) < 100 {
		t.Fatalf("only %d files were written", len(answers))
	}
	for _, answer := range answers {
		path := strings.TrimSuffix(answer, ".want")
		t.Run(filepath.Base(path), func(t *testing.T) {
			file, _ := os.ReadFile(answer)
			shape, want, err := npy.ReadFloat64(bytes.NewReader(file), int64(len(file)))
			if err != nil {
				t.Fatal(err)
			}
			data := load(t, path, nil)
			if data.Format == dataset.Pictures {
				var tenths int
				if _, err := fmt.Sscanf(path[strings.LastIndex(path, "_"):], "_%d", &tenths); err != nil {
					t.Fatal(err)
				}
				if e := meanError(levels(data), want); data.Height != shape[0] || e > float64(tenths)/10 {
					t.Errorf("got %d×%d for %v, with a mean error of %.3f levels", data.Height, data.Width, shape, e)
				}
				return
			}
			if m, ok := data.Matrix.(*matrix.CSR); ok && m.Check() != nil {
				t.Fatal(m.Check())
			}
			if rows, _ := data.Matrix.Dims(); rows != shape[0] || !mat.EqualApprox(data.Matrix, mat.NewDense(rows, len(want)/rows, want), 1e-15) {
				t.Errorf("got %v, want %v", entries(data), want)
			}
		})
	}
	y := load(t, filepath.Join(folder, "dense.npz"), nil).Labels
	if !slices.Equal(y.Levels, []string{"b", "é"}) || !slices.Equal(y.Codes, []int32{0, 1, 0, -1}) {
		t.Errorf("text labels are %+v", y)
	}
}

func TestPublicPictures(t *testing.T) {
	folder := testenv.Shared(t, "data/formats/images")
	read := func(name string) *dataset.Data { return load(t, filepath.Join(folder, name), nil) }
	pairs := []struct {
		name, like string
		within     float64
	}{
		{"video-001.jpeg", "video-001.png", 1},
		{"video-001.progressive.jpeg", "video-001.png", 1},
		{"video-001.cmyk.jpeg", "video-001.cmyk.png", 1},
		{"video-005.gray.jpeg", "video-005.gray.png", 1},
		{"gray-gradient.interlaced.png", "gray-gradient.png", 0},
		{"Landscape_3.jpg", "Landscape_1.jpg", 2}, // each is marked with its number
		{"Landscape_6.jpg", "Landscape_1.jpg", 2},
	}
	for _, p := range pairs {
		if testing.Short() && p.within > 1 {
			continue
		}
		if e := meanError(levels(read(p.name)), levels(read(p.like))); e > p.within {
			t.Errorf("%s differs from %s by %.2f levels", p.name, p.like, e)
		}
	}
	for _, name := range []string{"basn0g16.png", "basn2c16.png", "basn3p08.png", "basn3p08-trns.png", "basn6a08.png"} {
		if d := read(name); d.Height != 32 || d.Width != 32 || slices.Max(levels(d))-slices.Min(levels(d)) < 128 {
			t.Errorf("%s is %d×%d, or has lost its contrast", name, d.Height, d.Width)
		}
	}
	for _, name := range []string{"orl_s1_1.pgm", "orl_s2_1.pgm"} {
		file, _ := os.ReadFile(filepath.Join(folder, name))
		if d := read(name); d.Height != 112 || d.Width != 92 || !bytes.HasSuffix(file, levels(d)) {
			t.Errorf("%s is not its own 112×92 bytes", name)
		}
	}
}

func TestPublicArrays(t *testing.T) {
	folder := testenv.Shared(t, "data/formats/npy")
	count := make([]float64, 24)
	for i := range count {
		count[i] = float64(i)
	}
	columns := []float64{0, 2, 4, 1, 3, 5}
	for name, want := range map[string][]float64{
		"data_float32_2x3_corder.npy":            count[:6],
		"data_float64_2x3_corder.npy":            count[:6],
		"data_uint8_2x3_corder.npy":              count[:6],
		"data_int64_6x1_corder.npy":              count[:6],
		"data_float64_2x3_forder.npy":            columns,
		"data_int16_2x3_forder.npy":              columns,
		"data_float64_2x3x4_corder.npy":          count,
		"example_f64_big_endian_fortran.npy":     count,
		"example_f64_big_endian_standard.npy":    count,
		"example_f64_little_endian_standard.npy": count,
		"example_bool_standard.npy":              slices.Repeat([]float64{1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1}, 2)[:24],
		"data_float64_scalar_corder.npy":         {42},
		"nans_inf.npy":                           {math.NaN(), math.Inf(-1), 0, math.Inf(1)},
		"csr.npz":                                {1, 0, 4, 0, 0, 0, 0, 2, 0, 0, 0, 0, 6, 0, 7, 0, 0, 0},
	} {
		d := load(t, filepath.Join(folder, name), nil)
		if slices.Compare(entries(d), want) != 0 || (len(want) == 24) != (d.Height == 3 && d.Width == 4) {
			t.Errorf("%s: got %v as %d×%d, want %v", name, entries(d), d.Height, d.Width, want)
		}
	}
	for name, reason := range map[string]string{
		"example_c64_little_endian_standard.npy": "complex",
		"structured.npy":                         "structured",
		"py3-objarr.npy":                         "pickled",
		"compressed.npz":                         `no array is named X (it has "ints", "floats")`,
		"data_float64_corder.npz":                "no array is named X",
		"data_float64_forder.npz":                "no array is named X",
	} {
		wantRefusal(t, filepath.Join(folder, name), nil, name, reason)
	}
}

func TestFashionHasAThousandOfEachClass(t *testing.T) {
	folder := testenv.Fashion(t)
	images, labels := filepath.Join(folder, "t10k-images-idx3-ubyte.gz"), filepath.Join(folder, "t10k-labels-idx1-ubyte.gz")
	d := load(t, images, &dataset.Options{Labels: labels})
	counts := make([]int, 10)
	for _, y := range d.Labels.Numbers {
		counts[int(y)]++
	}
	if d.Height != 28 || d.Width != 28 || len(levels(d)) != 10000*784 || !slices.Equal(counts, slices.Repeat([]int{1000}, 10)) {
		t.Errorf("got %d levels of %d×%d pictures, in classes of %v", len(levels(d)), d.Height, d.Width, counts)
	}
	wantRefusal(t, labels, nil, "--labels")
}
