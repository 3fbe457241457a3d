package dataset

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/matrix"
)

// ReadAll is [Read] for rows that are spread over several files of one format. A path
// that names no file is taken for a pattern, as in [filepath.Glob].
//
// Tables must have the same columns, which are matched by name. A column is text if
// the files together make it so. LIBSVM files count from 0 if any has that index. Empty
// files are skipped, and Options.Labels has the labels of all the files, in order.
func ReadAll(ctx context.Context, paths []string, o *Options) (*Data, error) {
	o, err := checked(o)
	if err != nil {
		return nil, err
	}
	// Under mpirun each rank keeps a run of the rows, and the runs follow the ranks' order.
	g := cluster.Of(ctx)
	var files []file
	if g.Root() {
		if files, err = expand(paths); err != nil {
			return nil, err
		}
	}
	if files = cluster.Decide(g, files); len(files) == 1 && g == nil {
		return Read(ctx, files[0].Path, o)
	}
	pieces := assign(files, g.Rank(), g.Size())
	if err := checkCopies(g, files, pieces, o.Labels); err != nil {
		return nil, err
	}
	var outlines []outline
	for k := range pieces {
		if err := pieces[k].read(ctx, o); err != nil {
			return nil, err
		}
		outlines = append(outlines, pieces[k].outline())
	}
	name := files[0].Path
	if len(files) > 1 && len(paths) == 1 {
		name = paths[0]
	} else if len(files) > 1 {
		name = fmt.Sprintf("%s and %s", name, text.Plural(len(files)-1, "more file"))
	}
	all := cluster.Share(g, outlines)
	whole, err := agree(name, slices.Concat(all...), len(files) > 1)
	if err != nil {
		return nil, err
	}
	earlier := slices.Concat(all[:g.Rank()]...)
	d, err := whole.join(ctx, pieces, earlier, o)
	if err == nil {
		err = d.adopt(o)
	}
	if err == nil && o.Labels != "" {
		err = d.addShareOfLabels(ctx, o.Labels, countRows(earlier), whole.Rows)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// A file is an input and its size.
type file struct {
	Path string
	Size int64
}

func expand(paths []string) (files []file, err error) {
	if len(paths) == 0 {
		return nil, errors.New("no file is given")
	}
	seen := map[string]bool{}
	for _, path := range paths {
		matches := []string{path}
		if _, err := os.Stat(path); err != nil && strings.ContainsAny(path, "*?[") {
			if matches, _ = filepath.Glob(path); matches == nil {
				return nil, fmt.Errorf("no file matches %s", path)
			}
			// As in a shell, a pattern leaves out hidden files unless it asks for them.
			if shown := slices.DeleteFunc(slices.Clone(matches), isHidden); len(shown) > 0 && !isHidden(path) {
				matches = shown
			}
		}
		for _, match := range matches {
			f := file{Path: match}
			if info, err := os.Stat(match); err == nil {
				f.Size = info.Size()
			}
			if seen[filepath.Clean(match)] {
				return nil, fmt.Errorf("%s is given twice; name each file once", match)
			}
			seen[filepath.Clean(match)], files = true, append(files, f)
		}
	}
	if seen["-"] && len(files) > 1 {
		return nil, errors.New("standard input cannot be one of several files; save it to a file first")
	}
	return files, nil
}

func isHidden(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }

// A piece is a file or a part of one.
type piece struct {
	path string
	part text.Part
	data *Data // nil if it has no rows
	note string
}

// assign returns one rank's pieces. With enough files the ranks get runs of whole ones, of
// about equal size. With fewer, the ranks are shared among the files.
func assign(files []file, rank, ranks int) (pieces []piece) {
	var total, passed float64
	for _, f := range files {
		total += float64(f.Size + 1)
	}
	if len(files) > ranks {
		for _, f := range files {
			if size := float64(f.Size + 1); int((passed+size/2)/total*float64(ranks)) == rank {
				pieces = append(pieces, piece{path: f.Path})
			}
			passed += float64(f.Size + 1)
		}
		return pieces
	}
	readers := slices.Repeat([]int{1}, len(files))
	for range ranks - len(files) {
		busiest := 0
		for k, f := range files {
			if f.Size/int64(readers[k]) > files[busiest].Size/int64(readers[busiest]) {
				busiest = k
			}
		}
		readers[busiest]++
	}
	k := 0
	for ; rank >= readers[k]; k++ {
		rank -= readers[k]
	}
	return []piece{{path: files[k].Path, part: text.Part{Index: rank, Count: readers[k]}}}
}

// read leaves a file that has no parts to the first of its ranks.
func (p *piece) read(ctx context.Context, o *Options) (err error) {
	if info, statErr := os.Stat(p.path); p.part.Count > 1 && (p.path == "-" || statErr == nil && !info.Mode().IsRegular()) {
		err = text.ErrNoParts
	} else {
		p.data, err = readSamples(text.WithPart(ctx, p.part), p.path, o)
	}
	switch {
	case errors.Is(err, text.ErrNoParts) && p.part.Index == 0:
		p.part, p.note = text.Part{}, fmt.Sprintf("one rank holds all the rows: %v", text.NoParts(p.path))
		return p.read(ctx, o)
	case errors.Is(err, text.ErrNoRows), errors.Is(err, text.ErrEmpty):
		if p.part.Count <= 1 {
			p.note = p.path + " has no rows"
		}
	case errors.Is(err, text.ErrNoParts):
	case err != nil:
		return err
	case p.data.rows() > 0:
		return nil
	}
	p.data = nil
	return nil
}

func (d *Data) rows() int {
	if d.Matrix == nil {
		return len(d.Lines)
	}
	n, _ := d.Matrix.Dims()
	return n
}

// addShareOfLabels reads the labels of all total rows, and keeps those of d, which start at first.
func (d *Data) addShareOfLabels(ctx context.Context, path string, first, total int) error {
	all := *d
	if d.Matrix != nil {
		all.Matrix = &matrix.CSR{Rows: total}
	}
	if err := all.addLabels(ctx, path); err != nil {
		return err
	}
	own, end := *all.Labels, first+d.rows()
	if own.Numbers != nil {
		own.Numbers = append([]float64{}, own.Numbers[first:end]...)
	} else {
		own.Codes = slices.Clone(own.Codes[first:end])
	}
	d.Labels, d.Notes = &own, all.Notes
	return nil
}
