package dataset

import (
	"context"
	"fmt"
	"io"

	"github.com/mopes-opt/mopes/internal/format/libsvm"
	"github.com/mopes-opt/mopes/internal/format/mtx"
	"github.com/mopes-opt/mopes/internal/format/parquet"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/internal/format/xlsx"
)

// Header says whether the first row of a table names its columns.
type Header int

// The values of [Options.Header].
const (
	HeaderAuto = Header(table.HeaderAuto) // told from the content
	HeaderYes  = Header(table.HeaderYes)
	HeaderNo   = Header(table.HeaderNo)
)

// readText reads whatever has no binary signature.
func readText(ctx context.Context, src *source.Source, o *Options) (*Data, error) {
	var file io.ReaderAt
	if src.File != nil {
		file = src.File
	}
	in, err := text.Open(ctx, src.Name, src, file, src.Size)
	if err != nil {
		return nil, err
	}
	part := text.PartOf(ctx)
	switch {
	case mtx.Detect(in.Peek()):
		if part.Count > 1 {
			return nil, text.NoParts(src.Name)
		}
		m, notes, err := mtx.Read(in)
		if err != nil {
			return nil, err
		}
		return &Data{Format: MatrixMarket, Matrix: m, Notes: notes}, nil
	case libsvm.Detect(in.Peek()):
		s, err := libsvm.Read(in, part)
		if err != nil {
			return nil, err
		}
		data := &Data{Format: LIBSVM, Matrix: s.Matrix, IndexBase: s.IndexBase, Notes: s.Notes}
		if s.Labels != nil {
			data.Labels = &Column{Name: "label", Numbers: s.Labels}
		}
		return data, nil
	}
	return o.fromTable(table.ReadDelimited(in, part, o.table()))
}

// readXLSX reads a workbook.
func readXLSX(ctx context.Context, src *source.Source, o *Options) (*Data, error) {
	return readStored(ctx, src, o, xlsx.Read)
}

// readParquet reads a Parquet file.
func readParquet(ctx context.Context, src *source.Source, o *Options) (*Data, error) {
	return readStored(ctx, src, o, parquet.Read)
}

// readStored reads a table from a format that needs random access.
func readStored(ctx context.Context, src *source.Source, o *Options, read func(context.Context, string, io.ReaderAt, int64, table.Options) (*table.Table, error)) (*Data, error) {
	r, size, err := src.ReaderAt()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", src.Name, err)
	}
	return o.fromTable(read(ctx, src.Name, r, size, o.table()))
}
