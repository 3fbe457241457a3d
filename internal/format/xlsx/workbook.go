// Package xlsx reads a table from an Office Open XML workbook, as a stream of rows.
package xlsx

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A part of the archive may unpack to freeBytes, and beyond that to maxRatio
// times its packed size. Sheets pack by about 10, and deflate by at most 1032.
const freeBytes, maxRatio = 16 << 20, 300

type workbook struct {
	ctx     context.Context
	parts   map[string]*zip.File
	sheets  []sheet
	strings [][]byte
	isDate  []bool // by cell style
	is1904  bool
}

type sheet struct{ name, part string }

// Read reads the first visible sheet that holds a table with numbers, or else the first that is not empty.
func Read(ctx context.Context, name string, r io.ReaderAt, size int64, o table.Options) (*table.Table, error) {
	book, err := open(ctx, r, size)
	if err != nil {
		return nil, damaged(ctx, name, err)
	}
	chosen, err := book.choose()
	if err != nil {
		return nil, damaged(ctx, name, err)
	}
	rows := book.rows(chosen)
	defer rows.close()
	t, err := table.ReadSheet(name, rows, o)
	if rows.err != nil {
		return nil, damaged(ctx, name, rows.err)
	}
	if err == nil && len(book.sheets) > 1 {
		note := fmt.Sprintf("of the %d sheets, %s is read", len(book.sheets), text.Quote(chosen.name))
		t.Notes = append([]string{note}, t.Notes...)
	}
	return t, err
}

func damaged(ctx context.Context, name string, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("%s: the workbook cannot be read: %w; save it again as .xlsx or CSV", name, err)
}

func open(ctx context.Context, r io.ReaderAt, size int64) (*workbook, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, err
	}
	b := &workbook{ctx: ctx, parts: map[string]*zip.File{}}
	for _, f := range archive.File {
		if f.UncompressedSize64 > freeBytes+maxRatio*min(f.CompressedSize64, uint64(size)) {
			return nil, fmt.Errorf("%s claims to unpack to over %d times its size", text.Quote(f.Name), maxRatio)
		}
		b.parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
	}
	targets := map[string]string{}
	var stringsPart, stylesPart string
	err = b.walk("xl/_rels/workbook.xml.rels", func(_ *xml.Decoder, e xml.StartElement) error {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		switch path.Base(attribute(e, "Type")) {
		case "worksheet":
			targets[attribute(e, "Id")] = target
		case "sharedStrings":
			stringsPart = target
		case "styles":
			stylesPart = target
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = b.walk("xl/workbook.xml", func(_ *xml.Decoder, e xml.StartElement) error {
		if system := attribute(e, "date1904"); system != "" {
			b.is1904 = system == "1" || system == "true"
		}
		target := targets[attribute(e, "id")]
		if e.Name.Local == "sheet" && target != "" && !strings.HasSuffix(attribute(e, "state"), "idden") {
			b.sheets = append(b.sheets, sheet{attribute(e, "name"), target})
			delete(targets, attribute(e, "id"))
		}
		return nil
	})
	if err == nil && stringsPart != "" {
		err = b.readStrings(stringsPart)
	}
	if err == nil && stylesPart != "" {
		err = b.readStyles(stylesPart)
	}
	return b, err
}

func (b *workbook) openPart(name string) (*xml.Decoder, io.Closer, error) {
	f := b.parts[strings.ToLower(name)]
	if f == nil {
		return nil, nil, fmt.Errorf("it has no part %s", text.Quote(name))
	}
	r, err := f.Open()
	if err != nil {
		return nil, nil, err
	}
	return xml.NewDecoder(cancellable{b.ctx, r}), r, nil
}

type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}

// walk visits the elements of a part.
func (b *workbook) walk(name string, visit func(*xml.Decoder, xml.StartElement) error) (err error) {
	d, part, err := b.openPart(name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, part.Close()) }()
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if e, ok := token.(xml.StartElement); ok {
			err = visit(d, e)
		}
		if err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// appendContent appends the value or the runs of text inside the element just
// opened, without phonetic guides. It also reports whether there is a formula.
func appendContent(dst []byte, d *xml.Decoder) (content []byte, formula bool, err error) {
	wanted, phonetic := false, false
	for depth := 1; depth > 0; {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return nil, false, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			depth++
			formula = formula || t.Name.Local == "f"
			phonetic = phonetic || t.Name.Local == "rPh"
			wanted = !phonetic && (t.Name.Local == "v" || t.Name.Local == "t")
		case xml.EndElement:
			depth--
			wanted, phonetic = false, phonetic && t.Name.Local != "rPh"
		case xml.CharData:
			if wanted {
				dst = append(dst, t...)
			}
		}
	}
	return dst, formula, nil
}

func (b *workbook) readStrings(part string) error {
	return b.walk(part, func(d *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		s, _, err := appendContent(nil, d)
		b.strings = append(b.strings, bytes.TrimSpace(unescape(s)))
		return err
	})
}

// choose passes over sheets of notes.
func (b *workbook) choose() (sheet, error) {
	const enough = 100
	var fallback *sheet
	for k, s := range b.sheets {
		rows, tabular := b.rows(s), 0
		for range enough {
			row, ok := rows.Next()
			if !ok {
				break
			}
			filled, numbers := 0, 0
			for _, cell := range row.Cells {
				if _, ok := number.Plain(cell, '.'); ok {
					numbers++
				}
				filled += min(len(cell), 1)
			}
			if filled > 0 && fallback == nil {
				fallback = &b.sheets[k]
			}
			if filled > 1 && numbers > 0 {
				tabular++
			}
		}
		if rows.close(); rows.err != nil || tabular > 1 {
			return s, rows.err
		}
	}
	if fallback == nil {
		return sheet{}, errors.New("no visible sheet has a value")
	}
	return *fallback, nil
}
