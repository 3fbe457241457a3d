package dataset

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"
)

// saveAsParquet writes rows of a date, an asset and two numbers, with nulls where a cell is empty or no number.
func saveAsParquet(t *testing.T, content string) string {
	type row struct {
		Date   string   `parquet:"date,optional"`
		Asset  string   `parquet:"asset,optional"`
		ID     *float64 `parquet:"id"`
		Weight *float64 `parquet:"weight"`
	}
	value := func(cell string) *float64 {
		var x float64
		if _, err := fmt.Sscan(cell, &x); err != nil {
			return nil
		}
		return &x
	}
	var rows []row
	for line := range strings.Lines(content) {
		cells := strings.Split(strings.TrimSpace(line)+",,,", ",")
		rows = append(rows, row{cells[0], cells[1], value(cells[2]), value(cells[3])})
	}
	path := filepath.Join(t.TempDir(), "f")
	if err := parquet.WriteFile(path, rows); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestHoldingsFromParquet(t *testing.T) {
	path := saveAsParquet(t, ",A,,0.1\n,B,,0.2\n,C,,0.1\n,D,,0.1\n,E,,0.25\n,F,,0.25\n")
	holdings, err := ReadHoldings(t.Context(), path, strings.Fields("A B C D E F"))
	if got, want := fmt.Sprint(holdings, err), "map[A:0.1 B:0.2 C:0.1 D:0.1 E:0.25 F:0.25] <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// FuzzParquet seldom gets past the decoder. This one gives every reader valid files with any cells.
func FuzzParquetCells(f *testing.F) {
	f.Add("2024-01-02,A,1,5\n2024-01-02,B,2,6\n2024-01-03,A,1,7\n2024-01-03,B,2,8\n2024-01-04,A,1,7\n2024-01-04,B,2,8\n")
	f.Add("u,A,1,1\nu,B,2,2\nv,A,NaN,3\nv,B,4,Inf\nw,A,,5\nTotal,,7,11\n")
	f.Fuzz(func(t *testing.T, content string) {
		ctx, path := t.Context(), saveAsParquet(t, content)
		if d, err := Read(ctx, path, &Options{Categorical: []string{"id"}}); err == nil {
			checkTextRules(t, d)
		}
		if r, err := ReadRatings(ctx, path, &RatingsOptions{Columns: []string{"id", "asset", "weight"}}); err == nil && len(r.User) != len(r.Value) {
			t.Errorf("%d users for %d ratings", len(r.User), len(r.Value))
		}
		if r, err := ReadPrices(ctx, path, &PriceOptions{Drop: []string{"id"}}); err == nil && math.IsNaN(mat.Sum(r.Matrix)) {
			t.Error("a return is NaN")
		}
		holdings, _ := ReadHoldings(ctx, path, []string{"A", "B"})
		for asset, weight := range holdings {
			if asset == "" || math.IsNaN(weight) {
				t.Errorf("%q is held at %v", asset, weight)
			}
		}
	})
}
