// Package cluster lets the ranks of one job act together. They first run the same
// code in step, to agree on their data. Then rank 0, the root, goes on alone, and the
// others serve its calls, so that no decision of a solver can differ between ranks.
package cluster

import (
	"bytes"
	"context"
	"encoding/gob"
	"slices"
	"sync"
)

// A Collective is what carries a job's messages. Every rank makes the same calls in the
// same order, one at a time. None returns an error: a rank that fails ends the whole job.
type Collective interface {
	// Place returns the number of this rank, from 0, and how many there are.
	Place() (rank, size int)
	// Broadcast returns the root's message, which nobody may change afterwards.
	Broadcast(Message) Message
	// Gather returns every rank's message at the root, and nil elsewhere.
	Gather(Message) []Message
	// Reduce replaces v by its sum or its maximum over the ranks, the same to the last bit on each.
	Reduce(v []float64, op Op)
}

// An Op is a way to combine numbers.
type Op int

// The ways.
const (
	Sum Op = iota
	Max
)

// A Group is one rank's view of a job. The nil Group is a process on its own, for
// which every collective operation is the identity.
type Group struct {
	link       Collective
	rank, size int
	traffic    Traffic

	calling  sync.Mutex
	services []func(Message)
}

// Traffic counts the collective operations, and the bytes that one rank gave and got.
type Traffic struct {
	Rounds int64 `json:"rounds"`
	// Broadcast and Summed do not grow with the ranks. Gathered is the total of all of them.
	Broadcast int64 `json:"broadcast_bytes"`
	Summed    int64 `json:"summed_bytes"`
	Gathered  int64 `json:"gathered_bytes"`
}

// New returns the group that link connects, which is nil if it has one rank.
func New(link Collective) *Group {
	rank, size := link.Place()
	if size == 1 {
		return nil
	}
	return &Group{link: link, rank: rank, size: size}
}

type groupKey struct{}

// With returns a context under which dataset.ReadAll and model.FitData work on one
// rank's share of the rows.
func With(ctx context.Context, g *Group) context.Context {
	return context.WithValue(ctx, groupKey{}, g)
}

// Of returns the group set by [With], or nil.
func Of(ctx context.Context) *Group {
	g, _ := ctx.Value(groupKey{}).(*Group)
	return g
}

// Rank returns the number of this rank.
func (g *Group) Rank() int {
	if g == nil {
		return 0
	}
	return g.rank
}

// Size returns the number of ranks.
func (g *Group) Size() int {
	if g == nil {
		return 1
	}
	return g.size
}

// Root reports whether this is rank 0.
func (g *Group) Root() bool { return g.Rank() == 0 }

// Traffic returns the counts so far.
func (g *Group) Traffic() Traffic {
	if g == nil {
		return Traffic{}
	}
	return g.traffic
}

// Broadcast returns the root's message.
func (g *Group) Broadcast(m Message) Message {
	if g != nil {
		m = g.link.Broadcast(m)
		g.traffic.Rounds++
		g.traffic.Broadcast += 8 * int64(len(m))
	}
	return m
}

// Gather returns every rank's message at the root, and nil elsewhere.
func (g *Group) Gather(m Message) []Message {
	if g == nil {
		return []Message{m}
	}
	all := g.link.Gather(m)
	g.traffic.Rounds++
	for _, m := range all {
		g.traffic.Gathered += 8 * int64(len(m))
	}
	return all
}

// Sum replaces v by its sum over the ranks, and returns it.
func (g *Group) Sum(v ...float64) []float64 { return g.reduce(v, Sum) }

// Max replaces v by its maximum over the ranks, and returns it.
func (g *Group) Max(v ...float64) []float64 { return g.reduce(v, Max) }

func (g *Group) reduce(v []float64, op Op) []float64 {
	if g != nil && len(v) > 0 {
		g.link.Reduce(v, op)
		g.traffic.Rounds++
		g.traffic.Summed += 8 * int64(len(v))
	}
	return v
}

// Count returns the sum of n over the ranks.
func (g *Group) Count(n int) int { return int(g.Sum(float64(n))[0]) }

// Before returns the sum of n over the ranks below this one.
func (g *Group) Before(n int) (sum int) {
	for _, n := range Share(g, n)[:g.Rank()] {
		sum += n
	}
	return sum
}

// Any reports whether b is true on some rank.
func (g *Group) Any(b bool) bool {
	n := 0
	if b {
		n = 1
	}
	return g.Count(n) > 0
}

// Decide returns the root's v. The others must pass the zero value.
func Decide[T any](g *Group, v T) T {
	if g == nil {
		return v
	}
	return Decode[T](g.Broadcast(Encode(v)))
}

// Share returns every rank's v, in the order of the ranks.
func Share[T any](g *Group, v T) []T {
	if g == nil {
		return []T{v}
	}
	all := slices.Concat(g.Gather(Put(nil, Encode(v)...))...)
	all = g.Broadcast(all)
	shared := make([]T, g.size)
	for k := range shared {
		shared[k] = Decode[T](Take[uint64](&all))
	}
	return shared
}

// boxed lets gob carry a value that is nil or empty.
type boxed[T any] struct{ V T }

// Encode returns a message with the exported fields of v.
func Encode[T any](v T) Message {
	var b bytes.Buffer
	if err := gob.NewEncoder(&b).Encode(boxed[T]{v}); err != nil {
		panic(err) // only a type can be at fault
	}
	return Put(nil, b.Bytes()...)
}

// Decode undoes [Encode].
func Decode[T any](m Message) T {
	var box boxed[T]
	if err := gob.NewDecoder(bytes.NewReader(Take[byte](&m))).Decode(&box); err != nil {
		panic("the ranks are out of step; check that all run the same mopes with the same arguments: " + err.Error())
	}
	return box.V
}
