package dataset

import (
	"context"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mopes-opt/mopes/internal/format/parquet"
	"github.com/mopes-opt/mopes/internal/format/record"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/xlsx"
)

// A plainText is a table for a private fit, as delimited text in UTF-8 of which nothing has been guessed.
type plainText struct {
	name, content string
	// hasNames is set if the format itself says that the first row names the columns.
	hasNames bool
}

// readPlainText reads a text, of which only a byte-order mark can say that it is UTF-16.
// The rows of a workbook or of a Parquet file are spelt out, each by itself.
func readPlainText(ctx context.Context, path, sheet string) (plainText, error) {
	src, err := source.Open(ctx, path)
	if err != nil {
		return plainText{}, err
	}
	defer src.Close()
	const longestMagic = 16
	head := src.Peek(longestMagic)
	isParquet, isZip := parquet.Match(head), source.HasPrefix("PK\x03\x04")(head)
	var all strings.Builder
	switch {
	case isNPY(head) || source.HasPrefix("\xd0\xcf\x11\xe0", "%%MatrixMarket")(head):
		err = fmt.Errorf("%s: a private fit reads only delimited text, .xlsx and Parquet; save it as CSV, with a row for each rating or item", src.Name)
	case sheet != "" && !isZip:
		err = fmt.Errorf("%s is not a workbook, so a private fit takes no sheet", src.Name)
	case isParquet || isZip:
		err = spellRows(ctx, src, isParquet, sheet, &all)
	default:
		if src.File != nil {
			all.Grow(int(src.Size))
		}
		if _, err = io.Copy(&all, transform.NewReader(src, unicode.BOMOverride(transform.Nop))); err != nil {
			err = source.PathError(src.Name, err)
		}
	}
	return plainText{src.Name, all.String(), isParquet}, err
}

func spellRows(ctx context.Context, src *source.Source, isParquet bool, sheet string, all *strings.Builder) error {
	r, size, err := src.ReaderAt()
	if err != nil {
		return source.PathError(src.Name, err)
	}
	write := func(cells []string) { record.Write(all, cells) }
	if isParquet {
		err = parquet.EachRow(ctx, src.Name, r, size, write)
	} else {
		err = xlsx.EachRow(ctx, src.Name, r, size, sheet, write)
	}
	if err == nil || ctx.Err() != nil {
		return err
	}
	// The cause may count rows or quote one.
	return fmt.Errorf("%s is damaged or too large, or lacks the sheet; mopes inspect tells which, but what it shows is not private", src.Name)
}
