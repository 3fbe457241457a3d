package features

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A Role is what a column is for.
type Role string

// The roles. Only Number and Text columns give features.
const (
	Number Role = "number"
	Text   Role = "text"
	Target Role = "target"
	Weight Role = "weight"
	Unused Role = "unused"
)

// A Field is a column as the model remembers it.
type Field struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	// Median stands in for a missing number.
	Median float64 `json:"median,omitempty"`
	// Text has a 0/1 feature for each of its Levels, and one more if MissingLevel.
	Levels       []string `json:"levels,omitempty"`
	MissingLevel bool     `json:"missing_level,omitempty"`
}

// width returns the number of features that f gives.
func (f *Field) width() int {
	switch {
	case f.Role == Number:
		return 1
	case f.Role != Text:
		return 0
	case f.MissingLevel:
		return len(f.Levels) + 1
	}
	return len(f.Levels)
}

// A Schema has a field for every column of the table that a model was fitted to.
type Schema struct {
	Header bool    `json:"header"`
	Fields []Field `json:"columns"`
	// Missing and ExactCase are the [dataset.Options] with which the table was read.
	Missing   []string `json:"missing,omitzero"`
	ExactCase bool     `json:"exact_case,omitempty"`
}

// NeedsFormat2 reports whether a reader of format 1, which knows neither Missing
// nor ExactCase, would predict wrongly. s may be nil.
func (s *Schema) NeedsFormat2() bool { return s != nil && (s.Missing != nil || s.ExactCase) }

// SetReading makes o read a table to predict on as the one fitted was read. s may be nil.
func (s *Schema) SetReading(o *dataset.Options) {
	if s == nil {
		return
	}
	o.Header, o.Missing, o.ExactCase, o.EmptyRows = dataset.HeaderNo, s.Missing, s.ExactCase, true
	if !s.Header {
		return // There is no telling which column is which until the table has been counted.
	}
	// A few rows may not show that a column is text.
	o.Header = dataset.HeaderYes
	for _, f := range s.Fields {
		if f.Role == Text {
			o.Text = append(o.Text, f.Name)
		}
	}
}

// NewSchema gives the columns of d the roles that the user named. An empty target
// is the last column that has no other role.
func NewSchema(d *dataset.Data, target, weight string, drop []string) (*Schema, error) {
	s := &Schema{Header: d.Header, Fields: make([]Field, len(d.Columns)), Missing: d.Missing, ExactCase: d.ExactCase}
	for j, c := range d.Columns {
		s.Fields[j].Name = c.Name
	}
	assign := func(ref string, role Role) error {
		j, err := Find(d, ref)
		if err != nil {
			return err
		}
		f := &s.Fields[j]
		if f.Role != "" && f.Role != role {
			return fmt.Errorf("%s: column %q is given to more than one of --target, --weight-column and --drop", d.Source, f.Name)
		}
		f.Role = role
		return nil
	}
	var errs []error
	for _, ref := range drop {
		errs = append(errs, assign(ref, Unused))
	}
	if weight != "" {
		errs = append(errs, assign(weight, Weight))
	}
	if target != "" {
		errs = append(errs, assign(target, Target))
	}
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	for j := len(s.Fields) - 1; s.Index(Target) < 0; j-- {
		if j < 0 {
			return nil, fmt.Errorf("%s: no column is left to be the target", d.Source)
		}
		if s.Fields[j].Role == "" {
			s.Fields[j].Role = Target
		}
	}
	return s, nil
}

// Index returns the first column with the role, or -1.
func (s *Schema) Index(role Role) int {
	return slices.IndexFunc(s.Fields, func(f Field) bool { return f.Role == role })
}

// Learn makes features of the columns that have no role yet, as the given rows
// show them. With screen, it leaves out those that cannot help to predict, and
// says so in its notes.
func (s *Schema) Learn(g *cluster.Group, d *dataset.Data, rows []int32, weights []float64, screen bool) (notes []string, err error) {
	others, cells := s.candidates() > 1, make([]cluster.Mass, 0, len(rows))
	for j := range s.Fields {
		f, c := &s.Fields[j], &d.Columns[j]
		if f.Role != "" {
			continue
		}
		if c.Err != nil {
			return nil, c.Err
		}
		unfit, err := s.learn(g, d, j, rows, weights, cells, others)
		if err != nil {
			return nil, err
		}
		if screen && unfit != "" {
			notes = append(notes, fmt.Sprintf("left out column %q, which %s", f.Name, unfit))
			*f = Field{Name: f.Name, Role: Unused}
		} else if screen && !c.Keep && c.Numbers != nil && !g.Any(!areCompactDates(c.Numbers)) {
			notes = append(notes, fmt.Sprintf("column %q seems to hold dates, and is used as the numbers that they spell; --drop %s leaves it out", f.Name, text.Argument(f.Name, j+1)))
		}
	}
	if s.Width() == 0 {
		reason := ""
		if len(notes) > 0 {
			reason = " (" + text.Abridge(notes[:1], len(notes)) + ")"
		}
		return nil, fmt.Errorf("%s: no column is left to predict %q from%s", d.Source, s.Fields[s.Index(Target)].Name, reason)
	}
	return notes, nil
}

// learn makes a feature of column j, and says why it is no use as one, if it is not.
// cells is an empty buffer, and others reports that there are more candidates.
func (s *Schema) learn(g *cluster.Group, d *dataset.Data, j int, rows []int32, weights []float64, cells []cluster.Mass, others bool) (unfit string, err error) {
	f, c := &s.Fields[j], &d.Columns[j]
	if c.Numbers == nil {
		var counts []int
		f.Role, f.MissingLevel = Text, g.Any(slices.ContainsFunc(rows, func(i int32) bool { return c.Codes[i] < 0 }))
		f.Levels, counts = s.Distinct(g, c.Levels, c.Codes, rows)
		unfit = unfitText(f.Levels, counts)
	} else {
		if _, err := AsNumbers(d, c); err != nil {
			return "", err
		}
		f.Role, f.Median = Number, median(g, cells, c.Numbers, rows, weights)
		if others && isIdentifier(g, d, j) {
			unfit = "looks like an identifier, with a different whole number in every row"
		}
	}
	switch {
	case !g.Any(slices.ContainsFunc(rows, func(i int32) bool { return !IsMissing(c, int(i)) })):
		return "is empty", nil
	case unfit == "" || c.Keep:
		return "", nil
	}
	return unfit + "; --keep " + text.Argument(f.Name, j+1) + " uses it as it is", nil
}

// candidates counts the columns that have no role yet.
func (s *Schema) candidates() (n int) {
	for _, f := range s.Fields {
		if f.Role == "" {
			n++
		}
	}
	return n
}

// Refill returns s with the medians of other rows, or s itself if d has no
// missing number for them to stand in for.
func (s *Schema) Refill(g *cluster.Group, d *dataset.Data, rows []int32, weights []float64) *Schema {
	refilled := s
	for j, f := range s.Fields {
		if numbers := d.Columns[j].Numbers; f.Role == Number && g.Any(slices.ContainsFunc(numbers, math.IsNaN)) {
			if refilled == s {
				refilled = new(*s)
				refilled.Fields = slices.Clone(s.Fields)
			}
			refilled.Fields[j].Median = median(g, make([]cluster.Mass, 0, len(rows)), numbers, rows, weights)
		}
	}
	return refilled
}

// median returns the median of the numbers in the rows, or 0 if all are missing.
// Row rows[k] counts weights[k] times; nil weights are all 1. cells is an empty buffer.
func median(g *cluster.Group, cells []cluster.Mass, numbers []float64, rows []int32, weights []float64) float64 {
	total := 0.0
	for k, i := range rows {
		c := cluster.Mass{At: numbers[i], Weight: 1}
		if weights != nil {
			c.Weight = weights[k]
		}
		if !math.IsNaN(c.At) {
			cells, total = append(cells, c), total+c.Weight
		}
	}
	// The margin keeps the order of summation from deciding a tie.
	const margin = 1e-12
	half := g.Sum(total)[0] / 2
	at, spare := g.Quantile(cells, half*(1-margin))
	if spare > 2*margin*half {
		return at
	}
	return g.Midway(cells, at)
}

// Width returns the number of features.
func (s *Schema) Width() int {
	width := 0
	for j := range s.Fields {
		width += s.Fields[j].width()
	}
	return width
}

// Names returns the name of each feature: a column's own, or column=level.
func (s *Schema) Names() []string {
	var names []string
	for _, f := range s.Fields {
		name := f.Name
		if !s.Header {
			name = "column " + name
		}
		switch f.Role {
		case Number:
			names = append(names, name)
		case Text:
			for _, level := range f.Levels {
				names = append(names, name+"="+level)
			}
			if f.MissingLevel {
				names = append(names, name+"=(missing)")
			}
		}
	}
	return names
}
