package dataset

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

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

// readParquetFolder reads the parts of a table from among the files under root.
func readParquetFolder(ctx context.Context, root string, files []string, o *Options) (*Data, error) {
	if slices.ContainsFunc(files, func(name string) bool {
		return strings.HasPrefix(name, "_delta_log") || strings.HasSuffix(name, ".metadata.json")
	}) {
		return nil, fmt.Errorf("%s is a Delta or Iceberg table, whose files may hold deleted rows; export it as one Parquet file", root)
	}
	parts := slices.DeleteFunc(files, func(name string) bool { return !isParquetPart(name) })
	d, err := o.fromTable(parquet.ReadFolder(ctx, root, parts, o.table()))
	if err == nil {
		d.Source = root
	}
	return d, err
}

// isParquetPart passes over what is hidden, and over Spark's folders such as _temporary.
func isParquetPart(name string) bool {
	return filepath.Ext(name) == ".parquet" && !isHidden(name) && name[0] != '_'
}

// readStored reads a table from a format that needs random access.
func readStored(ctx context.Context, src *source.Source, o *Options, read func(context.Context, string, io.ReaderAt, int64, table.Options) (*table.Table, error)) (*Data, error) {
	r, size, err := src.ReaderAt()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", src.Name, err)
	}
	return o.fromTable(read(ctx, src.Name, r, size, o.table()))
}
