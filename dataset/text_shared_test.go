package dataset

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/matrix"
)

func TestPublishedTables(t *testing.T) {
	for _, c := range []struct {
		file                      string
		rows, cols, text, missing int
		header                    bool
	}{
		{"csv/winequality-red.csv", 1599, 12, 0, 0, true},
		{"csv/winequality-white.csv", 4898, 12, 0, 0, true},
		{"csv/engel.csv", 235, 2, 0, 0, true},
		{"csv/wdbc.data", 569, 32, 1, 0, false},
		{"csv/penguins.csv", 344, 8, 3, 19, true},
		{"csv/penguins_raw.csv", 344, 17, 10, 336, true},
		{"csv/adult.data", 32561, 15, 9, 4262, false},
		{"genes/colon-cancer", 62, 2001, 0, 0, false},
		{"genes/leukemia.csv", 72, 7130, 0, 0, false},
		{"ratings/filmtrust.txt", 35497, 3, 0, 0, false},
		{"ratings/movielens-small.csv", 100836, 4, 0, 0, true},
		{"prices/sp500_dataset.csv.gz", 8313, 21, 1, 0, true},
		{"prices/stock_prices.csv", 7126, 21, 1, 35589, true},
	} {
		if testing.Short() && c.rows*c.cols > 100_000 {
			continue
		}
		d, err := Read(t.Context(), testenv.Shared(t, "data/"+c.file), nil)
		if err != nil {
			t.Fatal(err)
		}
		checkTextRules(t, d)
		got := c
		got.rows, got.cols, got.text, got.missing, got.header = len(d.Lines), len(d.Columns), 0, 0, d.Header
		for _, column := range d.Columns {
			if column.Err != nil {
				t.Error(column.Err)
			}
			got.text += min(len(column.Codes), 1)
			got.missing += len(d.Lines) - len(slices.DeleteFunc(column.Numbers, math.IsNaN)) -
				len(slices.DeleteFunc(column.Codes, func(code int32) bool { return code < 0 }))
		}
		if got != c {
			t.Errorf("got %+v, want %+v", got, c)
		}
	}
}

func TestPublishedLIBSVM(t *testing.T) {
	for _, c := range []struct {
		file                      string
		rows, cols, ones, entries int // -1 where the source does not say
	}{
		{"heart_scale", 270, 13, 120, -1},
		{"a9a", 32561, 123, 7841, 451592},
		{"a9a.t", 16281, 123, 3846, -1},
		{"w1a", 2477, 300, 72, -1},
		{"splice", 3175, 60, 1648, 3175 * 60},
		{"mushrooms", 8124, 112, 3916, -1},
		{"housing_scale", 506, 13, 0, -1},
		{"abalone_scale", 4176, 8, -1, -1},
		{"reuters.trn.bz2", 7770, 8315, 538, 339837},
		{"reuters.tst.bz2", 3299, 8315, 179, 136821},
	} {
		if testing.Short() && c.rows > 3000 {
			continue
		}
		d, err := Read(t.Context(), testenv.Shared(t, "data/libsvm/"+c.file), nil)
		if err != nil {
			t.Fatal(err)
		}
		checkTextRules(t, d)
		m := d.Matrix.(*matrix.CSR)
		ones := len(slices.DeleteFunc(d.Labels.Numbers, func(y float64) bool { return y != 1 }))
		if m.Rows != c.rows || m.Cols != c.cols || d.IndexBase != 1 || c.ones >= 0 && ones != c.ones || c.entries >= 0 && len(m.Value) != c.entries {
			t.Errorf("got %d×%d with %d ones and %d entries, want %+v", m.Rows, m.Cols, ones, len(m.Value), c)
		}
	}
}

func sharedFormats(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/formats"), pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files %s: %v", pattern, err)
	}
	return paths
}

func TestCSVSpectrum(t *testing.T) {
	for _, path := range sharedFormats(t, "csv/*.csv") {
		var records []map[string]string
		content, err := os.ReadFile(strings.TrimSuffix(path, ".csv") + ".json")
		if err != nil || json.Unmarshal(content, &records) != nil {
			t.Fatal(path, err)
		}
		d, err := Read(t.Context(), path, &Options{Verbatim: []string{"1", "2", "3", "4", "5"}})
		if err != nil || len(d.Lines) != len(records) || len(d.Columns) != len(records[0]) {
			t.Fatalf("%s: %s", path, describeText(d, err))
		}
		for _, c := range d.Columns {
			for i, got := range cellsOf(c) {
				// Line ends do not count, in cells as elsewhere, and nor do outer spaces.
				want, ok := records[i][c.Name]
				if !ok || got != strings.TrimSpace(strings.ReplaceAll(want, "\r\n", "\n")) {
					t.Errorf("%s, column %q: got %q, want %q", path, c.Name, got, want)
				}
			}
		}
	}
}

func TestSVMlightAndMatrixMarketSuites(t *testing.T) {
	const (
		identity = "[1 0 0] [0 1 0] [0 0 1]"
		nist     = "[1 0 0 6 0] [0 10.5 0 0 0] [0 0 0.015 0 0] [0 250.5 0 -280 33.32] [0 0 0 0 12]"
	)
	wants := map[string]string{
		"svmlight_classification": "[1 2 3 4] from 1 [0 0 2.5 0 0 0 0 0 0 0 -5.2 0 0 0 0 1.5 0 0 0 0 0] [0 0 0 0 0 1 0 0 0 0 0 0 -3 0 0 0 0 0 0 0 0] " +
			"[0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 27] [0 1.234567890123456e+10 0",
		"svmlight_invalid":                 `line 1: the label "python" is not a number`,
		"svmlight_multilabel":              "multi-label",
		"2col_array":                       "[10 20] [11 21] [12 22]",
		"array_symmetric":                  "[1 22 33] [22 2 44] [33 44 3]",
		"coordinate_pattern_symmetric_row": "[0 0 1] [0 0 1] [1 1 0]",
		"coordinate_skew_symmetric_row":    "[0 0 -10] [0 0 -20] [10 20 0]",
		"coordinate_symmetric_row":         "[0 0 10] [0 0 20] [10 20 30]",
		"eye3_array":                       identity,
		"eye3_pattern":                     identity,
		"eye3_complex":                     "the matrix is complex",
		"row_3by4":                         "[1 2 3 4] [0 0 0 0] [0 0 0 0]",
		"nist_ex1":                         nist,
		"nist_ex1_freeformat":              nist,
		"windows_lineendings_nist_ex1_more_freeformat": nist,
	}
	for _, path := range slices.Concat(sharedFormats(t, "svmlight/*"), sharedFormats(t, "mtx/*")) {
		name, _, _ := strings.Cut(filepath.Base(path), ".")
		want := wants[strings.TrimSuffix(name, "_general")]
		if got := describeText(Read(t.Context(), path, nil)); want == "" || !strings.Contains(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}
