// Package libsvm reads sparse samples in the text format of LIBSVM and SVMlight:
//
//	label [qid:n] index:value index:value ... [# comment]
package libsvm

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/matrix"
)

// MaxIndex is the greatest feature index.
const MaxIndex = 100_000_000

// leastShare is the fewest bytes that are worth a thread.
const leastShare = 1 << 20

// Samples is what a file, or a part of one, holds.
type Samples struct {
	Matrix *matrix.CSR
	// Labels is nil if no row has one.
	Labels []float64
	// IndexBase is the index of Matrix's first column: 0 if that index occurs, else 1.
	IndexBase int
	Notes     []string
}

// Read reads a part of in. The parts of one file can differ in IndexBase and in
// their number of columns, and can be empty.
func Read(in *text.Input, part text.Part) (*Samples, error) {
	span, err := in.Select(part)
	if err != nil {
		return nil, err
	}
	all := &rows{labelled: startsWithLabel(in.Peek()), labels: []float64{}, ends: []int{0}}
	if span == nil {
		all.grows = true
		err = all.parse(in.Lines)
	} else {
		err = all.parseRange(in.Name, span, min(runtime.GOMAXPROCS(0), 1+int(span.Size()/leastShare)))
	}
	if err != nil {
		return nil, err
	}
	if len(all.ends) == 1 && part.Count <= 1 {
		return nil, fmt.Errorf("%s %w", in.Name, text.ErrNoRows)
	}

	s := &Samples{}
	if !all.hasZero {
		s.IndexBase = 1
		for k := range all.index {
			all.index[k]--
		}
	}
	if all.labelled {
		s.Labels = all.labels
	}
	if all.hasQueries {
		s.Notes = append(s.Notes, "the query ids (qid:) are not used")
	}
	s.Matrix = &matrix.CSR{
		Rows: len(all.ends) - 1, Cols: int(all.largest) + 1 - s.IndexBase,
		Start: all.ends, Index: all.index, Value: all.value,
	}
	return s, nil
}

// A share is the range that one thread parses.
type share struct {
	*text.Range
	rows
	lines, colons int
	err           error
}

// parseRange reads span twice. The first pass counts colons, which bound the
// entries, so that in the second each thread parses straight into its own
// window on the result.
func (r *rows) parseRange(name string, span *text.Range, threads int) error {
	shares := make([]share, threads)
	each := func(do func(s *share, k int)) {
		var group sync.WaitGroup
		for k := range shares {
			group.Go(func() { do(&shares[k], k) })
		}
		group.Wait()
	}
	each(func(s *share, k int) {
		if s.Range, s.err = span.Cut(text.Part{Index: k, Count: threads}); s.err == nil {
			lines := s.Lines()
			s.colons = lines.Count(":")
			s.lines, s.err = lines.Number, lines.Err()
		}
	})
	total, expected := 0, 0
	for _, s := range shares {
		if s.err != nil {
			return s.err
		}
		total, expected = total+s.colons, expected+min(s.lines, s.colons)
	}
	// An entry takes four bytes or more, so further colons are not entries.
	total = min(total, int(span.Size()/4)+threads)
	if err := source.Afford(entryBytes*int64(total) + 2*rowBytes*int64(expected)); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	r.index, r.value = make([]int32, 0, total), make([]float64, 0, total)
	r.ends, r.labels = slices.Grow(r.ends, expected), slices.Grow(r.labels, expected)
	lo := 0
	for k := range shares {
		s := &shares[k]
		hi := min(lo+s.colons, lo+int(s.Size()/4)+1, total)
		s.rows = rows{labelled: r.labelled, index: r.index[lo:lo:hi], value: r.value[lo:lo:hi]}
		lo = hi
	}
	each(func(s *share, _ int) {
		own := s.rows // a copy, so that threads share no cache line
		expected := min(s.lines, s.colons)
		own.ends, own.labels = make([]int, 0, expected), make([]float64, 0, expected)
		s.err = own.parse(s.Lines())
		s.rows = own
	})
	for k := range shares {
		s := &shares[k]
		if s.err != nil {
			return s.locate()
		}
		r.join(&s.rows)
	}
	return nil
}

// locate returns the share's error with its line counted from the top of the file.
func (s *share) locate() error {
	lines := s.Lines()
	var err error
	if lines.Number, err = s.LinesBefore(); err != nil {
		return err
	}
	again := rows{labelled: s.labelled, index: s.index[:0], value: s.value[:0]}
	return cmp.Or(again.parse(lines), s.err)
}

// join appends the rows of next. Where its window follows directly, the entries do not move.
func (r *rows) join(next *rows) {
	for _, end := range next.ends {
		r.ends = append(r.ends, len(r.index)+end)
	}
	r.labels = append(r.labels, next.labels...)
	r.index = append(r.index, next.index...)
	r.value = append(r.value, next.value...)
	r.largest = max(r.largest, next.largest)
	r.hasZero = r.hasZero || next.hasZero
	r.hasQueries = r.hasQueries || next.hasQueries
}
