// Package capi does the jobs of the C interface. python/libmopes/mopes.h describes them, and
// the Go file beside it converts C's types to these, so that nothing here needs cgo.
//
// A job takes its options as a JSON object and its numbers as named matrices, and answers in
// the same way. A new option is therefore no change to the binary interface.
package capi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/oracle"
)

// A Request is a job and its input. The job only reads the arrays, and keeps none of them.
type Request struct {
	Job     string
	Options []byte
	Arrays  map[string]Array
	// Model is that of an earlier response, for the jobs that use one.
	Model any
	// Callback may be nil. It is called only on the goroutine that calls [Do], and
	// returns false to stop the job. After that it is not called again.
	Callback func(*Event) bool
}

// A Response is the outcome of a job. Unless Code is OK, JSON has only an "error".
type Response struct {
	Code   Code
	JSON   []byte
	Arrays map[string]Array
	Model  any
}

// A Code says how a job ended. The values are those of mopes.h.
type Code int

// The codes.
const (
	OK Code = iota
	Invalid
	Infeasible
	FileError
	Stopped
	Internal
)

// A call is a job under way.
type call struct {
	Request
	ctx    context.Context
	cancel context.CancelFunc
	// questions takes events to the caller's thread while the work runs on another.
	questions chan func()

	out   map[string]Array
	model any
}

// A job takes the arrays that it lists, and returns what is to become the JSON.
type job struct {
	arrays []string
	// options and answer are what api/c.txt is held to.
	options, answer reflect.Type
	run             func(*call) (any, error)
}

func newJob[Options, Answer any](run func(*call, *Options) (Answer, error), arrays ...string) job {
	return job{arrays, reflect.TypeFor[Options](), reflect.TypeFor[Answer](), func(c *call) (any, error) {
		var o Options
		if len(c.Options) > 0 {
			decoder := json.NewDecoder(bytes.NewReader(c.Options))
			decoder.DisallowUnknownFields()
			if err := decoder.Decode(&o); err != nil {
				return nil, fmt.Errorf("the options of %s: %w", c.Job, err)
			} else if decoder.More() {
				return nil, fmt.Errorf("the options of %s are more than one JSON object", c.Job)
			}
		}
		return run(c, &o)
	}}
}

// anyArray stands for the arrays that a job's options name.
const anyArray = "*"

var jobs = map[string]job{
	"fit":             newJob(fit, "X", "columns", "y", "weights"),
	"predict":         newJob(predict, "X", "columns"),
	"complete":        newJob(complete, "X"),
	"impute":          newJob(impute, "X"),
	"save":            newJob(save),
	"load":            newJob(load),
	"min_cvar":        newJob(minCVaR, "returns"),
	"minimize":        newJob(minimize, "start", anyArray),
	"project":         newJob(project, "x", anyArray),
	"minimize_linear": newJob(minimizeLinear, "x", anyArray),
}

// Do runs a job. It does not panic, and no goroutine reads the arrays once it has returned.
func Do(r Request) Response {
	c := &call{Request: r, out: map[string]Array{}}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	defer c.cancel()
	var text []byte
	err := guard(func() error {
		answer, err := c.dispatch()
		if err == nil {
			text, err = json.Marshal(answer)
		}
		return err
	})
	if err != nil {
		return Failure(err)
	}
	return Response{OK, text, c.out, c.model}
}

func (c *call) dispatch() (any, error) {
	j, ok := jobs[c.Job]
	if !ok {
		return nil, fmt.Errorf("there is no job %q; the jobs are %q", c.Job, slices.Sorted(maps.Keys(jobs)))
	}
	for name := range c.Arrays {
		if !slices.Contains(j.arrays, name) && !slices.Contains(j.arrays, anyArray) {
			return nil, fmt.Errorf("%s takes no array %q, but only %q", c.Job, name, j.arrays)
		}
	}
	return j.run(c)
}

var errInternal = errors.New("a fault in mopes; please report it")

// guard returns a panic of work as an error, since it would end the host's process.
func guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v\n%s", errInternal, cause, debug.Stack())
		}
	}()
	return work()
}

// Failure returns the response that reports err.
func Failure(err error) Response {
	answer := struct {
		Error string `json:"error"`
		// Errno is the system's number for a FileError, if it gave one.
		Errno int `json:"errno,omitempty"`
	}{Error: err.Error()}
	code := Invalid
	_, isUnwritten := errors.AsType[writeError](err)
	errno, isSystem := errors.AsType[syscall.Errno](err)
	switch {
	case errors.Is(err, errInternal):
		code = Internal
	case errors.Is(err, capability.ErrStopped), errors.Is(err, context.Canceled):
		code = Stopped
	case errors.Is(err, oracle.ErrInfeasible):
		code = Infeasible
	case isUnwritten, isSystem:
		code, answer.Errno = FileError, int(errno)
	}
	text, _ := json.Marshal(answer) // A string and a number cannot fail.
	return Response{Code: code, JSON: text}
}
