package model

import (
	"context"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/run"
)

// minimize is [mopes.Minimize] under the models' rule for the gap. Every solve of this
// package goes through it.
func minimize(ctx context.Context, p mopes.Problem, settings *mopes.Settings) (*mopes.Result, error) {
	return mopes.Minimize(run.WithModelRule(ctx), p, settings)
}
