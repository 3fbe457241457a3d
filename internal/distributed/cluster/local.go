package cluster

import (
	"errors"
	"runtime"
	"slices"
	"sync"
)

// Run runs a job in this process, with a goroutine for each rank. As under mpirun,
// the first rank to fail ends the others wherever they wait, and its error is the job's.
func Run(size int, rank func(*Group) error) error {
	job := &localJob{failed: make(chan struct{})}
	for range size {
		job.up, job.down = append(job.up, make(chan Message)), append(job.down, make(chan Message))
	}
	var ranks sync.WaitGroup
	var first error
	var once sync.Once
	for k := range size {
		ranks.Go(func() {
			if err := rank(New(localRank{job, k})); err != nil && !errors.Is(err, ErrServed) {
				once.Do(func() {
					first = err
					close(job.failed)
				})
			}
		})
	}
	ranks.Wait()
	return first
}

// A localJob has a channel from each rank up to the root, and one back down.
type localJob struct {
	up, down []chan Message
	failed   chan struct{}
}

type localRank struct {
	*localJob
	rank int
}

func (j *localJob) send(to chan<- Message, m Message) {
	select {
	case to <- slices.Clone(m):
	case <-j.failed:
		runtime.Goexit()
	}
}

func (j *localJob) receive(from <-chan Message) (m Message) {
	select {
	case m = <-from:
	case <-j.failed:
		runtime.Goexit()
	}
	return m
}

func (r localRank) Place() (rank, size int) { return r.rank, len(r.up) }

func (r localRank) Broadcast(m Message) Message {
	if r.rank > 0 {
		return r.receive(r.down[r.rank])
	}
	for _, to := range r.down[1:] {
		r.send(to, m)
	}
	return m
}

func (r localRank) Gather(m Message) []Message {
	if r.rank > 0 {
		r.send(r.up[r.rank], m)
		return nil
	}
	all := []Message{m}
	for _, from := range r.up[1:] {
		all = append(all, r.receive(from))
	}
	return all
}

func (r localRank) Reduce(v []float64, op Op) {
	parts := r.Gather(Put(nil, v...))
	for k := 1; k < len(parts); k++ {
		for j, term := range Take[float64](&parts[k]) {
			if op == Max {
				v[j] = max(v[j], term)
			} else {
				v[j] += term
			}
		}
	}
	total := r.Broadcast(Put(nil, v...))
	copy(v, Take[float64](&total))
}
