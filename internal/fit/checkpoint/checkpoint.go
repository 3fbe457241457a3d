// Package checkpoint keeps the progress of all the solves of one fit in a file: for
// each, its best point, its bound and the method's pace. Nothing in it belongs to a
// row, so any number of ranks can go on from it.
package checkpoint

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
)

// A file is family and version, the gob of its content, and the SHA-256 of all that.
const family, version = "mopes checkpoint ", "1\n"

// Saves are at least interval apart, and take no more than one part in thrift of the time.
const interval, thrift = time.Second, 50

// A Fingerprint tells one fit from another.
type Fingerprint struct {
	// Data is a hash of the samples, and Problem spells the options that bear on the optimum.
	Data    uint64
	Problem string
}

// A Key names one solve of a fit.
type Key struct {
	Lane
	Radius float64
}

// PlainScores bounds the Score of a [Lane] that is one score without class weights. Other kinds
// of problem take the numbers above it, and have no field of their own, so that a release
// which does not know them cannot take one problem's bound for another's.
const PlainScores = 1000

// A Lane is a series of solves that differ only in radius.
type Lane struct {
	// Fold counts from 1, is 0 for all the rows, and -1 for the search for a wide margin.
	// Deal tells apart ways of dealing the folds.
	Fold, Deal, Score int
}

type content struct {
	Fingerprint
	// Points has each solve's snapshot without the bulky parts, which Latest has for the last solve of each lane.
	Points map[Key][]byte
	Latest map[Lane]bulk
}

type bulk struct {
	Radius float64
	Slope  []float64
	Pace   run.Pace
}

// A File is a checkpoint. The nil File keeps nothing. Its methods may be called concurrently.
type File struct {
	path string
	mu   sync.Mutex
	content
	due   time.Time
	dirty bool
	// columns, if not nil, has the features of a solve's points, out of so many; see [File.Narrow].
	columns  []int32
	features int
}

// Open reads the checkpoint at path, or begins one if there is no such file. For an
// empty path it returns nil.
func Open(path string) (*File, error) {
	if path == "" {
		return nil, nil
	}
	f := &File{path: path, content: content{Points: map[Key][]byte{}, Latest: map[Lane]bulk{}}}
	r, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	head := make([]byte, len(family+version))
	switch n, _ := io.ReadFull(r, head); {
	case n == 0: // as mktemp leaves it
		return f, nil
	case !bytes.HasPrefix(head, []byte(family)):
		return nil, fmt.Errorf("%s is not a checkpoint, and would be overwritten; give --checkpoint another name", path)
	case n == len(head) && string(head) != family+version:
		return nil, fmt.Errorf("%s is a checkpoint of another version of mopes; delete it to start afresh", path)
	}
	rest, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	end := max(0, len(rest)-sha256.Size)
	if sum := sha256.Sum256(slices.Concat(head, rest[:end])); !bytes.Equal(sum[:], rest[end:]) ||
		gob.NewDecoder(bytes.NewReader(rest[:end])).Decode(&f.content) != nil {
		return nil, fmt.Errorf("the checkpoint %s is damaged; delete it to start afresh", path)
	}
	return f, nil
}

type fileKey struct{}

// With returns a context under which model.FitData keeps its progress in f.
func With(ctx context.Context, f *File) context.Context { return context.WithValue(ctx, fileKey{}, f) }

// Of returns the file set by [With], or nil.
func Of(ctx context.Context) *File {
	f, _ := ctx.Value(fileKey{}).(*File)
	return f
}

// Claim ties the checkpoint to a fit, and refuses if it holds the progress of another.
// It returns a note for the user, which is empty for a new checkpoint.
func (f *File) Claim(fit Fingerprint) (note string, err error) {
	const advice = "give --checkpoint another name, or delete the file to start afresh"
	switch {
	case len(f.Points) == 0:
		f.Fingerprint = fit
		return "", nil
	case f.Problem != fit.Problem:
		return "", fmt.Errorf("%s is the checkpoint of another problem (%s, not %s); %s", f.path, f.Problem, fit.Problem, advice)
	case f.Data != fit.Data:
		return "", fmt.Errorf("%s is the checkpoint of another problem, whose samples differ from these; %s", f.path, advice)
	}
	return "resumed from the checkpoint " + f.path, nil
}

// Narrow says that solves have only the given columns of so many features, the others being
// empty. Vectors that were saved with every feature are cut down to those.
func (f *File) Narrow(features int, columns []int32) {
	if f != nil {
		f.features, f.columns = features, columns
	}
}

// Solve returns the context for one call of Minimize, under the checkpoint of ctx if it has one.
func Solve(ctx context.Context, key Key) context.Context {
	if f := Of(ctx); f != nil {
		return run.WithKeeper(ctx, &keeper{File: f, key: key})
	}
	return ctx
}

type keeper struct {
	*File
	key  Key
	next time.Time // of this solve's next snapshot
}

func (k *keeper) Saved() *run.Snapshot {
	k.mu.Lock()
	defer k.mu.Unlock()
	saved := new(run.Snapshot)
	if gob.NewDecoder(bytes.NewReader(k.Points[k.key])).Decode(saved) != nil {
		return nil
	}
	if latest := k.Latest[k.key.Lane]; latest.Radius == k.key.Radius {
		saved.Slope, saved.Pace = latest.Slope, latest.Pace
	}
	if k.key.Score >= PlainScores {
		return saved
	}
	saved.X, saved.Slope, saved.Pace.Iterates = k.narrowed(saved.X), k.narrowed(saved.Slope), slices.Clone(saved.Pace.Iterates)
	for i, v := range saved.Pace.Iterates {
		saved.Pace.Iterates[i] = k.narrowed(v)
	}
	return saved
}

func (f *File) narrowed(v []float64) []float64 {
	if f.columns == nil || len(v) != f.features {
		return v
	}
	kept := make([]float64, len(f.columns))
	for k, j := range f.columns {
		kept[k] = v[j]
	}
	return kept
}

func (k *keeper) Keep(s run.Snapshot, ended bool) error {
	if !ended && time.Now().Before(k.next) {
		return nil
	}
	// A zero takes one byte of a gob, so a path of sparse points stays small.
	latest := bulk{k.key.Radius, slices.Clone(s.Slope), s.Pace}
	s.Slope, s.Duals, s.Pace = nil, nil, run.Pace{}
	var point bytes.Buffer
	if err := gob.NewEncoder(&point).Encode(s); err != nil {
		return err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.Points[k.key], k.dirty = point.Bytes(), true; latest.Slope != nil || latest.Pace.Iterates != nil {
		k.Latest[k.key.Lane] = latest
	}
	var err error
	if !time.Now().Before(k.due) {
		err = k.save()
	}
	k.next = k.due
	return err
}

// Flush saves what has been kept since the last save.
func (f *File) Flush() error {
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.dirty {
		return nil
	}
	return f.save()
}

func (f *File) save() error {
	start := time.Now()
	err := atomicfile.Write(f.path, func(w io.Writer) error {
		hash := sha256.New()
		both := io.MultiWriter(w, hash)
		if _, err := io.WriteString(both, family+version); err != nil {
			return err
		}
		if err := gob.NewEncoder(both).Encode(f.content); err != nil {
			return err
		}
		_, err := w.Write(hash.Sum(nil))
		return err
	})
	f.due, f.dirty = time.Now().Add(max(interval, thrift*time.Since(start))), err != nil
	return err
}
