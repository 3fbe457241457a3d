package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
)

// A console is where one command speaks. Results go to out; progress, notes and
// errors go to err.
type console struct {
	out *checkedWriter
	err io.Writer
	// json and quiet are the flags of those names.
	json, quiet bool
	// bar is nil unless err is a terminal that wants progress.
	bar *report.Bar
	// group is nil unless this is one of several ranks, of which only the root speaks.
	group *cluster.Group
	// started is set once the command line has been parsed.
	started bool
	// exit is the exit code if the command returns no error.
	exit int
}

func (c *console) register(flags *pflag.FlagSet) {
	flags.BoolVar(&c.json, "json", false, "print the result as one JSON object")
	flags.BoolVarP(&c.quiet, "quiet", "q", false, "print no progress and no notes")
}

// working shows what the command is doing, on a terminal only.
func (c *console) working(what string) {
	if f, ok := c.err.(*os.File); c.bar == nil && ok && !c.quiet && term.IsTerminal(int(f.Fd())) {
		c.bar = report.NewBar(f, func() int {
			if columns, _, err := term.GetSize(int(f.Fd())); err == nil && columns > 0 {
				return columns
			}
			return 80
		})
	}
	c.bar.Say(what)
}

// notes ends any progress, and tells the user what was skipped, assumed or doubtful.
func (c *console) notes(notes ...string) {
	c.bar.Clear()
	for _, note := range notes {
		if !c.quiet {
			fmt.Fprintln(c.err, "note:", report.Safe(note))
		}
	}
}

func (c *console) printJSON(v any) error {
	encoder := json.NewEncoder(c.out)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// conclude sets the exit code from how a solve ended.
func (c *console) conclude(status mopes.Status) {
	switch status {
	case mopes.Optimal:
		c.exit = exitOK
	case mopes.Infeasible:
		c.exit = exitInfeasible
	default:
		c.exit = exitUnfinished
	}
}

// A checkedWriter remembers its first error, so that printing need not check each line.
type checkedWriter struct {
	w   io.Writer
	err error
}

func (w *checkedWriter) Write(p []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.w.Write(p)
	}
	return n, w.err
}
