package main

import (
	"context"
	"fmt"

	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

// A kind is what predict and inspect do with one kind of model file.
type kind struct {
	predict func(ctx context.Context, c *console, f *predictFlags, modelPath string, data []string) error
	inspect func(c *console, f *inspectFlags, modelPath string) error
}

// kinds is keyed by the "kind" in model.json.
var kinds = map[string]kind{
	"linear":     {predictLinear, inspectLinear},
	"completion": {predictCompletion, inspectCompletion},
	"private":    {predictCompletion, inspectPrivate},
}

func kindOf(modelPath string) (kind, error) {
	f, err := modelfile.Read(modelPath)
	if err != nil {
		return kind{}, err
	}
	k, ok := kinds[f.Kind]
	if !ok {
		return kind{}, fmt.Errorf("%s holds a model of the kind %q, which this mopes does not know; upgrade mopes", modelPath, f.Kind)
	}
	return k, nil
}
