package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/model"
)

// goldFlag takes rows such as 1-20,35, or a column. Given again, it adds rows.
type goldFlag struct {
	spans  [][2]int // first and last row, counted from 1
	column string
}

var rowList = regexp.MustCompile(`^[-–\d,\s]*$`)

func (g *goldFlag) Type() string   { return "rows" }
func (g *goldFlag) String() string { return "" }

func (g *goldFlag) Set(text string) error {
	if !rowList.MatchString(text) {
		g.column = strings.TrimPrefix(text, "column:")
		return nil
	}
	for span := range strings.SplitSeq(strings.ReplaceAll(text, "–", "-"), ",") {
		from, to, isRange := strings.Cut(span, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.Atoi(strings.TrimSpace(from))
		last, lastErr := strconv.Atoi(strings.TrimSpace(to))
		if firstErr != nil || lastErr != nil || first < 1 || last < first {
			return errors.New("give rows counted from 1, such as 1-20,35, or the name of a column of 0 and 1")
		}
		g.spans = append(g.spans, [2]int{first, last})
	}
	return nil
}

// sketch gives o the column, or enough of the rows for o to be checked.
func (g *goldFlag) sketch(o *model.Options) {
	if o.GoldColumn = g.column; g.spans != nil {
		o.Gold = []int{g.spans[0][0] - 1}
	}
}

// expand gives o the rows, once d shows that they exist.
func (g *goldFlag) expand(o *model.Options, d *dataset.Data) error {
	var n int
	if d.Matrix != nil {
		n, _ = d.Matrix.Dims()
	} else if len(d.Columns) > 0 {
		n = features.Len(&d.Columns[0])
	}
	o.Gold = nil
	for _, span := range g.spans {
		if span[1] > n {
			return fmt.Errorf("%s has %s, so row %d cannot be gold; --gold counts from 1, without the header", d.Source, features.Count(n, "row"), span[1])
		}
		for row := span[0]; row <= span[1]; row++ {
			o.Gold = append(o.Gold, row-1)
		}
	}
	return nil
}
