package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/shard"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// maxClasses is far above what one score for each class can serve. A target with
// more is an identifier or a measurement.
const maxClasses = checkpoint.PlainScores

// A sampleSet is the rows of the data that a fit uses, as numbers.
type sampleSet struct {
	// m has the problem and the preprocessing, and no score yet.
	m    *Linear
	data *dataset.Data
	// rows has the row of data behind each sample.
	rows []int32
	a    *samples.Matrix
	// width is the number of columns of a, and columns the feature in each, or nil if a has them all.
	width   int
	columns []int32
	// entries is about the number that all ranks' rows store.
	entries int
	// y has each sample's target, or the index of its class.
	y []float64
	// weights are positive, or nil if they are all 1.
	weights []float64
	// shares has each class's share of the weight.
	shares []float64
	// wild says that a few targets make up nearly all of the loss.
	wild bool
	// gold lists, in order, the samples that must have a margin of 1.
	gold []int32
	// group is nil unless other ranks hold more of the samples.
	group *cluster.Group
	site  *shard.Site
}

// prepare settles every default, and turns d into samples.
func prepare(g *cluster.Group, d *dataset.Data, o *Options) (*sampleSet, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	d, n, err := checkData(d)
	if err != nil {
		return nil, err
	}
	s := &sampleSet{group: g, site: shard.NewSite(g), data: d, rows: everyRow(n), m: &Linear{
		Loss: o.Loss, Epsilon: o.Epsilon, NoIntercept: o.NoIntercept, Input: d.Format, indexBase: d.IndexBase, cropped: d.Cropped,
	}}
	target, weights, err := s.pickColumns(o, n)
	if err != nil {
		return nil, err
	}
	s.leaveOut("without a target", func(i int) bool { return features.IsMissing(target, i) })
	if weights != nil {
		if err := s.checkWeights(weights); err != nil {
			return nil, err
		}
		s.leaveOut("of weight 0", func(i int) bool { return weights.Numbers[i] == 0 })
	}
	if !g.Any(len(s.rows) > 0) {
		return nil, fmt.Errorf("%s: no row has both a target and a weight above 0", d.Source)
	}
	if err := s.readTarget(target, o.Classes); err != nil {
		return nil, err
	}
	if err := s.pickGold(o, n); err != nil {
		return nil, err
	}
	if weights != nil {
		s.weights = gather(weights.Numbers, s.rows)
	}
	if flag := o.classFlag(); flag != "" && s.m.Classes == nil {
		return nil, fmt.Errorf("%s: %s needs classes, and the target holds numbers; if those are classes, add --loss hinge", d.Source, flag)
	}
	if s.m.Classes != nil {
		s.weighClasses()
	}
	if err := s.readFeatures(o, n); err != nil {
		return nil, err
	}
	return s, s.settle(o)
}

// checkData returns d with a name for messages, and its number of rows.
func checkData(d *dataset.Data) (*dataset.Data, int, error) {
	if d == nil || (d.Matrix == nil && len(d.Columns) == 0) {
		return nil, 0, errors.New("there are no samples")
	}
	named := *d
	named.Source = cmp.Or(d.Source, "the data")
	var n int
	var columns []dataset.Column
	if d.Matrix == nil {
		n, columns = features.Len(&d.Columns[0]), d.Columns
	} else {
		a, err := stored(&named, d.Matrix)
		if err != nil {
			return nil, 0, err
		}
		named.Matrix = a
		if n, _ = a.Dims(); d.Labels != nil {
			if labels := features.Len(d.Labels); labels != n {
				return nil, 0, fmt.Errorf("%s: there are %s for %s", named.Source, features.Count(labels, "label"), features.Count(n, "row"))
			}
			columns = []dataset.Column{*d.Labels}
		}
	}
	if n == 0 && d.Spans == nil {
		return nil, 0, fmt.Errorf("%s has no rows", named.Source)
	}
	for j := range columns {
		if err := features.CheckColumn(&columns[j], n); err != nil {
			return nil, 0, fmt.Errorf("%s: %w", named.Source, err)
		}
	}
	return &named, n, nil
}

// pickColumns returns the target, and the weights or nil.
func (s *sampleSet) pickColumns(o *Options, n int) (target, weights *dataset.Column, err error) {
	d, m := s.data, s.m
	if o.Weights != nil {
		if len(o.Weights) != n {
			return nil, nil, fmt.Errorf("%s: there are %d weights for %d rows", d.Source, len(o.Weights), n)
		}
		weights = &dataset.Column{Numbers: o.Weights}
	}
	switch {
	case d.Matrix == nil:
	case o.GoldColumn != "":
		return nil, nil, fmt.Errorf("%s is not a table, so it has no column %q; give --gold rows, such as 1-20,35", d.Source, o.GoldColumn)
	case o.Target != "" || o.WeightColumn != "" || len(o.Drop) > 0:
		return nil, nil, fmt.Errorf("%s is not a table, so it has no columns for --target, --drop or --weight-column to pick", d.Source)
	case d.Labels == nil && d.Format == dataset.Pictures:
		return nil, nil, fmt.Errorf("%s: the pictures have no classes; put each class in a sub-folder of its own", d.Source)
	case d.Labels == nil:
		return nil, nil, fmt.Errorf("%s has no labels; give them with --labels FILE", d.Source)
	default:
		return d.Labels, weights, table.Needed(d.Labels.Err)
	}
	if m.schema, err = features.NewSchema(d, o.Target, o.WeightColumn, o.dropped()); err != nil {
		return nil, nil, err
	}
	target = &d.Columns[m.schema.Index(features.Target)]
	m.Target = target.Name
	if j := m.schema.Index(features.Weight); j >= 0 {
		weights = &dataset.Column{Name: d.Columns[j].Name}
		weights.Numbers, err = features.AsNumbers(d, &d.Columns[j])
	}
	return target, weights, cmp.Or(table.Needed(target.Err), err)
}

func (s *sampleSet) checkWeights(c *dataset.Column) error {
	for _, i := range s.rows {
		if w := c.Numbers[i]; math.IsNaN(w) {
			return fmt.Errorf("%s: the weight is missing; give one, or 0 to leave the row out", features.Place(s.data, c, int(i)))
		} else if !isSize(w) {
			return fmt.Errorf("%s: the weight is %v; it must be a finite number, 0 or more", features.Place(s.data, c, int(i)), w)
		}
	}
	return nil
}

// leaveOut removes the rows for which unwanted holds, with a note.
func (s *sampleSet) leaveOut(why string, unwanted func(i int) bool) {
	before := len(s.rows)
	s.rows = slices.DeleteFunc(s.rows, func(i int32) bool { return unwanted(int(i)) })
	if left := s.group.Count(before - len(s.rows)); left > 0 {
		s.m.note("left out %s %s", features.Count(left, "row"), why)
	}
}

func (m *Linear) note(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

// readTarget settles the loss, and sets y.
func (s *sampleSet) readTarget(c *dataset.Column, keep []string) error {
	m := s.m
	if c.Numbers == nil && (m.Loss == "" || m.Loss == Hinge) {
		return s.readClasses(c, keep)
	}
	numbers, err := features.AsNumbers(s.data, c)
	if err != nil && c.Numbers == nil {
		return fmt.Errorf("%w, which the %s loss needs; for classes use --loss hinge", err, m.Loss)
	} else if err != nil {
		return err
	}
	s.y = gather(numbers, s.rows)
	if m.Loss == "" {
		const few = 20
		values, whole := survey(s.group, s.y, few)
		m.Loss = Absolute
		if values <= 2 || len(keep) > 0 || (whole && s.data.Format == dataset.IDX) {
			m.Loss = Hinge
		} else if whole && values <= few && 5*values <= s.group.Count(len(s.y)) {
			m.note("the target takes %d whole values, and is fitted as a number; if they are classes, use --loss hinge", values)
		}
	}
	if m.Loss == Hinge {
		return s.readClasses(c, keep)
	}
	return nil
}

// survey counts the distinct values of y, up to one more than limit, and reports
// whether all of y is whole.
func survey(g *cluster.Group, y []float64, limit int) (values int, whole bool) {
	var seen []float64
	whole = true
	for _, v := range y {
		whole = whole && v == math.Trunc(v)
		if len(seen) <= limit && !slices.Contains(seen, v) {
			seen = append(seen, v)
		}
	}
	seen = slices.Concat(cluster.Share(g, seen)...)
	slices.Sort(seen)
	return len(slices.Compact(seen)), !g.Any(!whole)
}

func (s *sampleSet) readClasses(c *dataset.Column, keep []string) error {
	where := s.data.Source
	if s.m.schema != nil {
		where = fmt.Sprintf("%s, column %q", where, c.Name)
	}
	levels, codes := features.AsText(c)
	names, counts := s.m.schema.Distinct(s.group, levels, codes, s.rows)
	if len(keep) > 0 {
		if k := slices.Index(s.m.schema.Recode(keep, names), -1); k >= 0 {
			return fmt.Errorf("%s: no row has the class %q; the classes are %s", where, keep[k], features.List(names, 20))
		}
		kept := s.m.schema.Recode(levels, keep)
		s.rows = slices.DeleteFunc(s.rows, func(i int32) bool { return kept[codes[i]] < 0 })
		names, counts = s.m.schema.Distinct(s.group, levels, codes, s.rows)
	}
	switch k, n := len(names), s.group.Count(len(s.rows)); {
	case k == 1:
		return fmt.Errorf("%s: there is only one class, %q; a classifier needs samples of at least two", where, names[0])
	case k > maxClasses || (k > 20 && 2*k > n):
		return fmt.Errorf("%s: %d different values in %d rows are too many to be classes; choose another --target, keep some with --classes, or fit numbers with --loss absolute",
			where, k, n)
	}
	s.m.Loss = Hinge
	for k, name := range names {
		s.m.Classes = append(s.m.Classes, Class{name, counts[k]})
	}
	class := s.m.schema.Recode(levels, names)
	s.y = make([]float64, len(s.rows))
	for k, i := range s.rows {
		s.y[k] = float64(class[codes[i]])
	}
	return nil
}

func (s *sampleSet) readFeatures(o *Options, n int) (err error) {
	if s.m.schema == nil {
		if s.a, err = stored(s.data, s.data.Matrix); err == nil && len(s.rows) < n {
			s.a = s.a.Subset(s.rows)
		}
		return err
	}
	// Every cell of a matrix has its place, so none may be screened out.
	screened, err := s.m.schema.Learn(s.group, s.data, s.rows, s.weights, o.Height == 0)
	if err != nil {
		return err
	}
	var filled []string
	s.a, filled, err = s.encode(s.m.schema)
	s.m.Notes = slices.Concat(s.m.Notes, screened, filled)
	return err
}

// encode returns the features that schema gives the rows of a table.
func (s *sampleSet) encode(schema *features.Schema) (*samples.Matrix, []string, error) {
	columns := make([]*dataset.Column, len(s.data.Columns))
	for j := range columns {
		columns[j] = &s.data.Columns[j]
	}
	features, notes, err := schema.Encode(s.group, s.data, columns, s.rows)
	if err != nil {
		return nil, nil, err
	}
	a, err := stored(s.data, features)
	return a, notes, err
}

// settle fills in the defaults that depend on the features.
func (s *sampleSet) settle(o *Options) error {
	m, d := s.m, s.data
	m.Samples, m.Features = s.a.Dims()
	if m.Samples > 0 {
		s.entries = m.Samples * s.a.RowCost()
	}
	m.Samples, s.entries, s.width = s.group.Count(m.Samples), s.group.Count(s.entries), m.Features
	if m.Penalty = o.Penalty; o.Radius != nil {
		m.Radius = *o.Radius
	}
	m.Height, m.Width = cmp.Or(o.Height, d.Height), cmp.Or(o.Width, d.Width)
	m.Norm, m.Scale = cmp.Or(o.Norm, L1), cmp.Or(o.Scale, Unscaled)
	if m.Height != 0 || m.Width != 0 {
		m.Norm = cmp.Or(o.Norm, Nuclear)
		switch {
		case !isShape(m.Height, m.Width, m.Features):
			return fmt.Errorf("%s has %s, which do not make a %d×%d matrix; correct --shape", d.Source, features.Count(m.Features, "feature"), m.Height, m.Width)
		case d.Format == dataset.Pictures && m.Height != d.Height:
			return fmt.Errorf("%s: the pictures are %d×%d; leave out --shape, or resize them with --image-size", d.Source, d.Height, d.Width)
		}
	} else if m.Norm == Nuclear {
		return fmt.Errorf("%s: the nuclear norm needs each sample to be a matrix; say how its %d features make one with --shape MxP, or use --norm l1", d.Source, m.Features)
	}
	if m.schema != nil {
		m.Scale = cmp.Or(o.Scale, Standard)
	}
	if m.Loss == Quantile {
		m.Tau = cmp.Or(o.Tau, 0.5)
	}
	return nil
}

func everyRow(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// gather returns the given entries of v, or nil if v is nil.
func gather(v []float64, rows []int32) []float64 {
	if v == nil {
		return nil
	}
	picked := make([]float64, len(rows))
	for k, i := range rows {
		picked[k] = v[i]
	}
	return picked
}
