package capi

import (
	"encoding/json"
	"time"

	"github.com/mopes-opt/mopes/internal/capability"
)

// An Event is a question to the caller, or news for it.
type Event struct {
	Kind Kind
	// Set is the id of the caller's set that is asked.
	Set int
	// X is the argument. The callback stores its answer in Out, Primal and Value.
	X, Out, Primal []float64
	Value          float64
	JSON           []byte
}

// A Kind says what an event wants. The values are those of mopes.h.
type Kind int

// The kinds of event.
const (
	Poll Kind = iota
	Progress
	Subgradient
	Project
	MinimizeLinear
)

// pollEvery is short enough for Ctrl-C to seem immediate.
const pollEvery = 50 * time.Millisecond

// ask passes e to the callback. Only the goroutine that called [Do] may use it.
func (c *call) ask(e *Event) error {
	if c.ctx.Err() == nil && (c.Callback == nil || c.Callback(e)) {
		return nil
	}
	c.cancel()
	return capability.ErrStopped
}

// report tells the callback of progress. Within [call.attend], any goroutine may use it.
func (c *call) report(news any) {
	text, _ := json.Marshal(news) // The news holds no infinities.
	if c.progress != nil {
		c.progress <- text
		return
	}
	_ = c.ask(&Event{Kind: Progress, JSON: text}) // A refusal ends the context.
}

// attend runs work on another goroutine, and meanwhile passes on its progress and polls the
// callback. Python and R notice Ctrl-C only when their own thread runs their own code.
func (c *call) attend(work func() error) error {
	if c.Callback == nil {
		return work()
	}
	c.progress = make(chan []byte, 64)
	var err error
	go func() {
		defer close(c.progress)
		err = guard(work)
	}()
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for {
		// A refusal ends the context, and the work then returns by itself.
		select {
		case <-ticker.C:
			_ = c.ask(&Event{Kind: Poll})
		case text, working := <-c.progress:
			if !working {
				return err
			}
			_ = c.ask(&Event{Kind: Progress, JSON: text})
		}
	}
}
