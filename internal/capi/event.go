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

// ask passes e to the callback, and waits for the answer. Only the goroutine that called [Do]
// may use it, or within [call.attend] any goroutine of the work.
func (c *call) ask(e *Event) error {
	if c.questions == nil {
		return c.answer(e)
	}
	answered := make(chan error)
	c.questions <- func() { answered <- c.answer(e) }
	return <-answered
}

// answer runs the callback. A refusal ends the context, and with it the work.
func (c *call) answer(e *Event) error {
	if c.ctx.Err() == nil && (c.Callback == nil || c.Callback(e)) {
		return nil
	}
	c.cancel()
	return capability.ErrStopped
}

// report tells the callback of progress.
func (c *call) report(news any) {
	text, _ := json.Marshal(news) // The news holds no infinities.
	_ = c.ask(&Event{Kind: Progress, JSON: text})
}

// attend runs work on another goroutine, and meanwhile answers its questions and polls the
// callback. Python and R notice Ctrl-C only when their own thread runs their own code.
func (c *call) attend(work func() error) error {
	if c.Callback == nil {
		return work()
	}
	c.questions = make(chan func())
	ended := make(chan error)
	go func() { ended <- guard(work) }()
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			_ = c.answer(&Event{Kind: Poll})
		case answer := <-c.questions:
			answer()
		case err := <-ended:
			return err
		}
	}
}
