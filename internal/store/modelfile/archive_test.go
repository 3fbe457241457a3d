package modelfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type header struct {
	Stamp
	Name string `json:"name"`
}

var numbers = []float64{1, 2, 3, 4, 5, 6}

func write(t testing.TB, format int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.mopes")
	if err := Write(path, header{Stamp{format, "test"}, "wine"}, Array{"x", []int{2, 3}, numbers}); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(path string) (h header, x []float64, err error) {
	f, err := Read(path)
	if err == nil {
		err = f.Decode("test", &h)
	}
	if err == nil {
		x, err = f.Array("x", 2, 3)
	}
	return h, x, err
}

func TestDamageIsReportedOrHarmless(t *testing.T) {
	path := write(t, Format1)
	good, _ := os.ReadFile(path)
	try := func(content []byte) error {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		h, x, err := load(path)
		if err == nil && (h.Name != "wine" || !slices.Equal(x, numbers)) {
			t.Fatalf("read %v and %v without an error", h, x)
		} else if err != nil && !strings.Contains(err.Error(), "damaged") {
			t.Fatalf("the error does not say that the file is damaged: %v", err)
		}
		return err
	}
	if err := try(good); err != nil {
		t.Fatal(err)
	}
	stride := 1
	if testing.Short() {
		stride = 7
	}
	for i := 0; i < len(good); i += stride {
		if try(good[:i]) == nil {
			t.Fatalf("read a file cut at byte %d", i)
		}
		altered := slices.Clone(good)
		altered[i] ^= 1 << (i % 8)
		_ = try(altered) // Dates and the like are outside the checksums.
	}
}

func TestEachFileKeepsItsFormat(t *testing.T) {
	for _, format := range []int{Format1, Format2} {
		if h, x, err := load(write(t, format)); err != nil || h.Format != format || !slices.Equal(x, numbers) {
			t.Errorf("format %d: read %v, %v and the error %v", format, h, x, err)
		}
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	if _, err := Read(write(t, newestFormat+1)); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Errorf("a newer format: %v", err)
	}
	f, err := Read(write(t, Format1))
	if err != nil {
		t.Fatal(err)
	}
	if err := f.Decode("other", &header{}); err == nil || !strings.Contains(err.Error(), `kind "test"`) {
		t.Errorf("another kind: %v", err)
	}
	if _, err := f.Array("x", 3, 2); err == nil || !strings.Contains(err.Error(), "2×3, not 3×2") {
		t.Errorf("another shape: %v", err)
	}
}
