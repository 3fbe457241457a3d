package dataset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
)

func parquetFiles(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob("testdata/parquet/" + pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s: %v", pattern, err)
	}
	return paths
}

func TestParquetEqualsItsCSV(t *testing.T) {
	for _, o := range []Options{{}, {Verbatim: []string{"id", "large"}, Text: []string{"city"}, Missing: []string{"4", "Rome"}}} {
		want := strings.ToLower(describeText(Read(t.Context(), "testdata/parquet/table.csv", &o)))
		if !strings.Contains(want, "köln") {
			t.Fatal(want)
		}
		for _, path := range parquetFiles(t, "*.parquet") {
			// Polars and DuckDB write true where pandas writes True.
			if got := strings.ToLower(describeText(Read(t.Context(), path, &o))); got != want {
				t.Errorf("%s:\n got %s\nwant %s", path, got, want)
			}
		}
	}
}

func TestParquetFromPandas(t *testing.T) {
	if got, want := describeReturns(ReadPrices(t.Context(), "testdata/parquet/levels.pq", nil)), "[A B] 2024-01-01..2024-01-02 [0.10 -0.50]"; !strings.HasPrefix(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := describeText(Read(t.Context(), "testdata/parquet/periods.pq", nil)), `D["1969-12-31" "1970-01-01"] M["1969-12" "1970-01"] Q["1969Q4" "1970Q1"] Y[1969 1970]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := describeText(Read(t.Context(), "testdata/parquet/nested.pq", nil)); !strings.HasSuffix(got, "with --drop tags y[1 2]") {
		t.Errorf("got %s", got)
	}
}

func TestParquetIntervalsAreDays(t *testing.T) {
	if got := describeText(Read(t.Context(), "testdata/parquet/interval.pq", nil)); got != "wait[32.5]" {
		t.Errorf("got %s", got)
	}
}

func TestAFolderOfParquetFilesIsOneTable(t *testing.T) {
	type row struct {
		ID   int64   `parquet:"id"`
		Kind string  `parquet:"kind"`
		Y    float64 `parquet:"y"`
	}
	root := t.TempDir()
	for name, rows := range map[string][]row{
		"year=2023/city=New%20York/0.parquet":                 {{1, "a", 0.5}, {2, "b", 1.5}},
		"year=2024/city=__HIVE_DEFAULT_PARTITION__/0.parquet": {{1<<62 + 1, "a", 2.5}},
		"year=2024/city=Rome/0.parquet":                       {},
		"_temporary/0.parquet":                                {{9, "z", 9}},
	} {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), parquet.WriteFile(path, rows)); err != nil {
			t.Fatal(err)
		}
	}
	want := `year[2023 2023 2024] city["New York" "New York" ""] id["1" "2" "4611686018427387905"] kind["a" "b" "a"] y[0.5 1.5 2.5]`
	if got := describeText(Read(t.Context(), root, &Options{Verbatim: []string{"id"}})); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	if err := parquet.WriteFile(filepath.Join(root, "z.parquet"), []row{{}}); err != nil {
		t.Fatal(err)
	}
	if got := describeText(Read(t.Context(), root, nil)); !strings.Contains(got, "z.parquet has other columns") {
		t.Errorf("got %s", got)
	}
}

func TestParquetIsRefusedByItsFooter(t *testing.T) {
	whole, err := os.ReadFile("testdata/parquet/polars-zstd.parquet")
	if err != nil {
		t.Fatal(err)
	}
	claiming := func(rows int64) string {
		file, err := parquet.OpenFile(bytes.NewReader(whole), int64(len(whole)))
		if err != nil {
			t.Fatal(err)
		}
		m := file.Metadata()
		m.NumRows, m.RowGroups[0].NumRows = rows, rows
		footer, err := thrift.Marshal(new(thrift.CompactProtocol), m)
		if err != nil {
			t.Fatal(err)
		}
		return string(whole) + string(binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))) + "PAR1"
	}
	for want, content := range map[string]string{
		"over the limit":                        claiming(1e9),
		"it has 12 values in the first 13 rows": claiming(13),
		"f has no rows":                         claiming(0),
		"cut short":                             string(whole[:len(whole)-9]),
	} {
		if got := describeText(readStream(t, readParquet, content, Options{})); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	textCase{"a name like the mark", "PAR1,y\n1,2\n", "PAR1[1] y[2]", ""}.check(t, Options{})
}

func FuzzParquet(f *testing.F) {
	for _, path := range parquetFiles(f, "*.p[aq]*") {
		content, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(content))
	}
	f.Fuzz(func(t *testing.T, content string) {
		// Memory is not checked: a few bytes may rightly stand for many equal values.
		if d, err := readStream(t, readParquet, content, Options{Verbatim: []string{"id", "half"}}); err == nil {
			checkTextRules(t, d)
		}
	})
}
