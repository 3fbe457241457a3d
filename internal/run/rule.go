package run

import "context"

type modelRuleKey struct{}

// WithModelRule returns a context under which Minimize, unless it is given a scale, divides
// the gap by max(|objective|, |f(start)|/1000). That suits a built-in model alone: it starts
// from the model that uses no feature, whose loss is a fair scale for every other's.
func WithModelRule(ctx context.Context) context.Context {
	return context.WithValue(ctx, modelRuleKey{}, true)
}

// HasModelRule reports whether the context came from [WithModelRule].
func HasModelRule(ctx context.Context) bool { return ctx.Value(modelRuleKey{}) != nil }
