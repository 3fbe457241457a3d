package parquet

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	pq "github.com/parquet-go/parquet-go"

	"github.com/mopes-opt/mopes/internal/format/table"
)

// A frame is what pandas says of the DataFrame in a file, under the key "pandas".
type frame struct {
	isPandas bool
	// Index has the name of each stored level of the index, or describes a RangeIndex.
	Index []json.RawMessage `json:"index_columns"`
	// Levels has an entry for each level of the columns' names.
	Levels  []json.RawMessage `json:"column_indexes"`
	Columns []struct {
		Field    string `json:"field_name"`
		Type     string `json:"numpy_type"`
		Metadata struct{ Timezone string }
	}
}

func readFrame(file *pq.File) *frame {
	var f frame
	description, found := file.Lookup("pandas")
	if f.isPandas = found; found && json.Unmarshal([]byte(description), &f) != nil {
		return &frame{} // The columns can be read without it.
	}
	return &f
}

// zone returns the time zone of a column, or UTC if that is not known.
func (f *frame) zone(field string) *time.Location {
	for _, c := range f.Columns {
		if name := c.Metadata.Timezone; name != "" && c.Field == field {
			if t, err := time.Parse("-07:00", name); err == nil {
				_, offset := t.Zone()
				return time.FixedZone(name, offset)
			} else if zone, err := time.LoadLocation(name); err == nil {
				return zone
			}
		}
	}
	return time.UTC
}

// periods returns the meaning of a column of pandas' periods, which are stored as their number since 1970.
func (f *frame) periods(field string) (m meaning, ok bool) {
	for _, c := range f.Columns {
		if c.Field != field {
			continue
		}
		switch c.Type {
		case "period[D]", "period[M]":
			layout, days, months := time.DateOnly, 1, 0
			if c.Type == "period[M]" {
				layout, days, months = "2006-01", 0, 1
			}
			return meaning{spell: func(dst []byte, v pq.Value) []byte {
				n := int(v.Int64())
				return time.Unix(0, 0).UTC().AddDate(0, n*months, n*days).AppendFormat(dst, layout)
			}}, true
		case "period[Q-DEC]":
			return meaning{spell: func(dst []byte, v pq.Value) []byte {
				return fmt.Appendf(dst, "%dQ%d", 1970+v.Int64()>>2, 1+v.Int64()&3)
			}}, true
		case "period[Y-DEC]", "period[A-DEC]":
			return meaning{number: func(v pq.Value) float64 { return float64(1970 + v.Int64()) }}, true
		}
	}
	return m, false
}

// tuplePart matches one name in the form in which pandas stores a name of several levels: ('Close', 'AAA').
var tuplePart = regexp.MustCompile(`'([^']*)'|"([^"]*)"|([^\s,()'"]+)`)

// arrange moves the index from the end to the front, where to_csv puts it, and splits names of several levels.
func (f *frame) arrange(columns []table.Typed, rows int) []table.Typed {
	var index []table.Typed
	for _, level := range f.Index {
		var field string
		var counted struct {
			Name              string
			Start, Stop, Step float64
		}
		if json.Unmarshal(level, &field) == nil {
			if j := slices.IndexFunc(columns, func(c table.Typed) bool { return c.Headings[0] == field }); j >= 0 {
				index, columns = append(index, columns[j]), slices.Delete(columns, j, j+1)
			}
		} else if json.Unmarshal(level, &counted) == nil && counted.Name != "" && len(f.Index) == 1 &&
			math.Ceil((counted.Stop-counted.Start)/counted.Step) == float64(rows) { // A partition describes the whole frame's index.
			c := table.Typed{Headings: []string{counted.Name}, Numbers: make([]float64, rows)}
			for i := range c.Numbers {
				c.Numbers[i] = counted.Start + float64(i)*counted.Step
			}
			index = append(index, c)
		}
	}
	for j, c := range columns {
		if name := c.Headings[0]; len(f.Levels) > 1 && strings.HasPrefix(name, "(") {
			columns[j].Headings = nil
			for _, part := range tuplePart.FindAllStringSubmatch(name, -1) {
				columns[j].Headings = append(columns[j].Headings, part[1]+part[2]+part[3])
			}
		}
	}
	columns = append(index, columns...)
	// Polars and DuckDB keep this column of a file from pandas, but not the description.
	isUnnamed := func(c table.Typed) bool {
		return len(c.Headings) == 1 && strings.HasPrefix(c.Headings[0], "__index_level_")
	}
	for j, c := range columns {
		if isUnnamed(c) {
			c.Headings = nil
			if columns[j] = c; j >= len(index) {
				copy(columns[1:], columns[:j])
				columns[0] = c
			}
		}
	}
	return columns
}
