package capi

import (
	"errors"
	"fmt"

	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

type fileOptions struct {
	Path string `json:"path"`
}

func save(c *call, o *fileOptions) (struct{}, error) {
	m, ok := c.Model.(interface{ Save(path string) error })
	if !ok || o.Path == "" {
		return struct{}{}, errors.New("save needs a model and a path")
	}
	if err := m.Save(o.Path); err != nil {
		return struct{}{}, writeError{err}
	}
	return struct{}{}, nil
}

// A writeError is a file's fault, even where the system gave it no number.
type writeError struct{ error }

func (e writeError) Unwrap() error { return e.error }

// load answers as fit or complete did.
func load(c *call, o *fileOptions) (any, error) {
	f, err := modelfile.Read(o.Path)
	if err != nil {
		return nil, err
	}
	switch f.Kind {
	case "linear":
		m, err := model.LoadLinear(o.Path)
		if err != nil {
			return nil, err
		}
		answer := c.describeLinear(m)
		answer.Columns, err = columnsRead(f)
		return answer, err
	case "completion", "private":
		m, err := model.LoadCompletion(o.Path)
		if err != nil {
			return nil, err
		}
		return c.describeCompletion(m), nil
	}
	return nil, fmt.Errorf("%s holds a model of the kind %q, which this mopes does not know; upgrade mopes", o.Path, f.Kind)
}

// columnsRead returns the columns that a linear model's features come from, if its table had a header.
func columnsRead(f *modelfile.File) (names []string, err error) {
	var header struct {
		Preprocessing struct{ Table features.Schema }
	}
	err = f.Decode(f.Kind, &header)
	for _, field := range header.Preprocessing.Table.Fields {
		if header.Preprocessing.Table.Header && (field.Role == features.Number || field.Role == features.Text) {
			names = append(names, field.Name)
		}
	}
	return names, err
}
