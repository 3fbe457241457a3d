package dataset_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/format/npy"
)

// spelt returns each row of d as text, and any column's fault.
func spelt(d *dataset.Data) (rows []string, fault error) {
	columns, n := d.Columns, len(d.Lines)
	if d.Matrix != nil {
		if n, _ = d.Matrix.Dims(); d.Labels != nil {
			columns = []dataset.Column{*d.Labels}
		}
	}
	for i := range n {
		var cells []any
		if d.Matrix != nil {
			cells = append(cells, mat.Row(nil, i, d.Matrix))
		}
		for _, c := range columns {
			if c.Err != nil {
				fault = c.Err
			}
			if c.Numbers != nil {
				cells = append(cells, c.Numbers[i])
			} else if c.Codes[i] >= 0 {
				cells = append(cells, "'"+strings.ToLower(c.Levels[c.Codes[i]]))
			}
		}
		rows = append(rows, fmt.Sprint(cells))
	}
	return rows, fault
}

func TestReadAllOnAnyNumberOfRanks(t *testing.T) {
	array := func(values ...float64) string {
		var b bytes.Buffer
		if err := npy.Write(&b, []int{len(values) / 2, 2}, values); err != nil {
			t.Fatal(err)
		}
		return b.String()
	}
	counting := "a,b\n"
	for i := range 100 {
		counting += fmt.Sprintf("1,%d\n", i)
	}
	for name, c := range map[string]struct {
		files        []string
		labels, want string
	}{
		"index bases and widths": {[]string{"1 1:5\n2 2:6\n", "", "3 0:7 1:8\n"}, "", "[[0 5 0] 1] [[0 0 6] 2] [[7 8 0] 3]"},
		"one file":               {[]string{"1 1:5\n2 3:6\n3 0:1\n"}, "", "[[0 5 0 0] 1] [[0 0 0 6] 2] [[1 0 0 0] 3]"},
		"columns by name":        {[]string{"a,b\n1,x\n2,y\n", "a,b\n", "B,a\nX,3\nz,4\n"}, "", "[1 'x] [2 'y] [3 'x] [4 'z]"},
		"one header":             {[]string{"a,b\n1,2\n", "3,4\n5,6\n"}, "", "[1 2] [3 4] [5 6]"},
		"text in one file":       {[]string{"a,b\n1,2\n2,4\n", "a,b\n3,more\n4,more\n5,less\n"}, "", "[1 '2] [2 '4] [3 'more] [4 'more] [5 'less]"},
		"arrays and labels":      {[]string{array(1, 2, 3, 4, 5, 6), array(7, 8)}, "p\nq\nq\nr\n", "[[1 2] 'p] [[3 4] 'q] [[5 6] 'q] [[7 8] 'r]"},
		"a stray word":           {[]string{"a,b\n1,2\n2,4\n3,6\n", "a,b\n4,oops\n"}, "", `1.data, line 2, column "b"`},
		"a file of dashes":       {[]string{"a,b\n1,2\n2,4\n", "a,b\n3,-\n4,-\n5,-\n"}, "", "[1 2] [2 4] [3 NaN] [4 NaN] [5 NaN]"},
		"a file of one word":     {[]string{counting, "a,b\n" + strings.Repeat("1,lost\n", 30)}, "", `1.data, line`},
		"a bad line":             {[]string{"1 1:5\n", "1 1:5\n2 1:5\n1 2:x\n"}, "", "1.data, line 3"},
		"another column":         {[]string{"a,b\n1,2\n", "a,c\n1,2\n"}, "", `1.data lacks the column "b"`},
		"another format":         {[]string{"a,b\n1,2\n", "1 1:5\n"}, "", "1.data has libsvm format"},
		"no rows":                {[]string{"", "\n"}, "", "*.data has no rows"},
		"no files":               {nil, "", "no file matches"},
	} {
		folder, options := t.TempDir(), &dataset.Options{}
		save := func(name, content string) string {
			path := filepath.Join(folder, name)
			if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
			return path
		}
		for k, content := range c.files {
			save(fmt.Sprint(k, ".data"), content)
		}
		if c.labels != "" {
			options.Labels = save("labels.txt", c.labels)
		}
		for _, ranks := range []int{1, 2, 3, 7} {
			shares := make([][]string, ranks)
			err := cluster.Run(ranks, func(g *cluster.Group) error {
				d, err := dataset.ReadAll(cluster.With(t.Context(), g), []string{filepath.Join(folder, "*.data")}, options)
				if err == nil && d.Header && strings.Contains(fmt.Sprint(d.Notes), "--header yes") {
					t.Errorf("%s has a header, and the notes %q", name, d.Notes)
				}
				if err == nil {
					shares[g.Rank()], err = spelt(d)
				}
				return err
			})
			if got := strings.Join(slices.Concat(shares...), " "); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s on %d ranks: %s, %v; want %s", name, ranks, got, err, c.want)
			}
		}
	}
}
