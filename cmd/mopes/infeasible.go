package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/model"
)

type infeasibleJSON struct {
	solveJSON
	*model.InfeasibleError
	Rows []int `json:"conflicting_rows,omitempty"` // counted from 1
}

// infeasible shows a proof of infeasibility as the result that it is. It returns any other error.
func (c *console) infeasible(err error, read time.Duration) error {
	e, ok := errors.AsType[*model.InfeasibleError](err)
	if !ok {
		return err
	}
	c.bar.Clear()
	c.conclude(e.Result.Status)
	if !c.json {
		fmt.Fprintf(c.out, "%s: %s\n", e.Result.Status, report.Safe(e.Reason))
		return nil
	}
	j := infeasibleJSON{solveJSON: newSolveJSON(&e.Result, read), InfeasibleError: e}
	for _, row := range e.Rows {
		j.Rows = append(j.Rows, row+1)
	}
	return c.printJSON(j)
}
