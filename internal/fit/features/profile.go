package features

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/format/number"
)

// A Profile shows the user how a column was read, and what a fit would make of it.
type Profile struct {
	Name string `json:"name"`
	// Role is FeatureRole, Target, LeftOutRole with a Reason, or RefusedRole with a Fault.
	Role    Role   `json:"role"`
	Reason  string `json:"reason,omitempty"`
	Fault   string `json:"fault,omitempty"`
	Type    string `json:"type"`
	Missing int    `json:"missing"`
	// Numbers have a range, and perhaps the sign that they were written with.
	Min  *float64 `json:"min,omitempty"`
	Max  *float64 `json:"max,omitempty"`
	Sign string   `json:"sign,omitempty"`
	// Anything else has a count of Levels, and the first few.
	Levels   int      `json:"levels,omitempty"`
	Examples []string `json:"examples,omitempty"`
}

// The roles and the types of a [Profile].
const (
	FeatureRole, LeftOutRole, RefusedRole       Role = "feature", "left out", "refused"
	NumberType, TextType, DateType, BooleanType      = "number", "text", "date", "boolean"
)

// Profiles describes each column of d as a fit of all its rows would take it.
func Profiles(d *dataset.Data, target string) ([]Profile, error) {
	s, err := NewSchema(d, target, "", nil)
	if err != nil {
		return nil, err
	}
	rows := make([]int32, Len(&d.Columns[0]))
	for i := range rows {
		rows[i] = int32(i)
	}
	profiles, others := make([]Profile, len(d.Columns)), s.candidates() > 1
	for j := range profiles {
		c, p := &d.Columns[j], &profiles[j]
		*p, err = ProfileOf(c, Target), c.Err
		if s.Fields[j].Role != Target && err == nil {
			p.Role = FeatureRole
			p.Reason, err = s.learn(nil, d, j, rows, nil, nil, others)
		}
		if err != nil {
			p.Role, p.Fault = RefusedRole, err.Error()
		} else if p.Reason != "" {
			p.Role = LeftOutRole
		}
	}
	return profiles, nil
}

// ProfileOf describes the cells of c.
func ProfileOf(c *dataset.Column, role Role) Profile {
	const examples = 3
	p := Profile{Name: c.Name, Role: role, Type: TextType, Sign: c.Sign, Levels: len(c.Levels), Examples: c.Levels[:min(examples, len(c.Levels))]}
	for i := range Len(c) {
		if IsMissing(c, i) {
			p.Missing++
		}
	}
	isWord := func(level string) bool { _, ok := number.Truth(level); return !ok }
	switch known := slices.DeleteFunc(slices.Clone(c.Numbers), math.IsNaN); {
	case len(known) > 0:
		p.Type, p.Min, p.Max = NumberType, new(slices.Min(known)), new(slices.Max(known))
	case c.Numbers != nil:
		p.Type = NumberType
	case len(c.Levels) > 0 && areDates(c.Levels):
		p.Type = DateType
	case len(c.Levels) == 2 && !slices.ContainsFunc(c.Levels, isWord):
		p.Type = BooleanType
	}
	return p
}
