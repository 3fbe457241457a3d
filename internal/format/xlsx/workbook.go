// Package xlsx reads a table from an Office Open XML workbook, as a stream of rows.
package xlsx

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/source"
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
	// stale is set if the workbook asks for its formulas to be calculated when it is opened.
	stale bool
}

type sheet struct {
	name, part string
	hidden     bool
}

// Read reads the sheet that o names. By default that is the first visible one that holds a
// table with numbers, or else the first that is not empty.
func Read(ctx context.Context, name string, r io.ReaderAt, size int64, o table.Options) (*table.Table, error) {
	book, err := open(ctx, r, size)
	if err != nil {
		return nil, damaged(ctx, name, err)
	}
	var chosen sheet
	if o.Sheet != "" {
		if chosen, err = book.find(o.Sheet); err != nil {
			return nil, fmt.Errorf("%s %w", name, err)
		}
	} else if chosen, err = book.choose(); err != nil {
		return nil, damaged(ctx, name, err)
	}
	rows := book.rows(chosen)
	rows.area = o.Area
	defer rows.close()
	if rows.merges, err = book.readMerges(chosen); err != nil {
		return nil, damaged(ctx, name, err)
	}
	t, err := table.ReadSheet(name, rows, o)
	if rows.err != nil {
		return nil, damaged(ctx, name, rows.err)
	} else if fault := rows.formulas.noResult(nil); err != nil && fault != "" {
		return nil, fmt.Errorf("%s: %s", name, fault)
	} else if err != nil {
		return nil, err
	}
	rows.formulas.judge(name, t, book.stale)
	if others := book.visibleBeside(chosen); others != nil && o.Sheet == "" {
		note := fmt.Sprintf("of the %d sheets, %s is read; --sheet picks another: %s", len(others)+1, text.Quote(chosen.name), text.List(others, 6))
		t.Notes = append([]string{note}, t.Notes...)
	}
	return t, nil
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
	main := "xl/workbook.xml"
	if b.parts["_rels/.rels"] != nil {
		err = b.related("", func(kind, _, target string) {
			if kind == "officeDocument" {
				main = target
			}
		})
	}
	if err != nil {
		return nil, err
	} else if path.Ext(main) == ".bin" {
		return nil, errors.New("it is in the binary format .xlsb")
	}
	targets := map[string]string{}
	var stringsPart, stylesPart string
	err = b.related(main, func(kind, id, target string) {
		switch kind {
		case "worksheet":
			targets[id] = target
		case "sharedStrings":
			stringsPart = target
		case "styles":
			stylesPart = target
		}
	})
	if err != nil {
		return nil, err
	}
	err = b.walk(main, func(_ *xml.Decoder, e xml.StartElement) error {
		b.is1904, b.stale = b.is1904 || isSet(e, "date1904"), b.stale || isSet(e, "fullCalcOnLoad")
		if target := targets[attribute(e, "id")]; e.Name.Local == "sheet" && target != "" {
			b.sheets = append(b.sheets, sheet{attribute(e, "name"), target, strings.HasSuffix(attribute(e, "state"), "idden")})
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

// related visits the parts to which a part refers, or the package itself if part is empty (ECMA-376, part 2).
func (b *workbook) related(part string, visit func(kind, id, target string)) error {
	folder, file := path.Split(part)
	return b.walk(folder+"_rels/"+file+".rels", func(_ *xml.Decoder, e xml.StartElement) error {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		visit(path.Base(attribute(e, "Type")), attribute(e, "Id"), target)
		return nil
	})
}

func (b *workbook) openPart(name string) (io.Reader, io.Closer, error) {
	f := b.parts[strings.ToLower(name)]
	if f == nil {
		return nil, nil, fmt.Errorf("it has no part %s", text.Quote(name))
	}
	r, err := f.Open()
	if err != nil {
		return nil, nil, err
	}
	return source.Cancellable(b.ctx, r), r, nil
}

// walk visits the elements of a part.
func (b *workbook) walk(name string, visit func(*xml.Decoder, xml.StartElement) error) (err error) {
	content, part, err := b.openPart(name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, part.Close()) }()
	for d := xml.NewDecoder(content); ; {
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

func isSet(e xml.StartElement, name string) bool {
	value := attribute(e, name)
	return value == "1" || value == "true"
}

// appendContent appends what is inside the element just opened: its runs of text, without
// phonetic guides, or else its value. It also returns any formula, which is not nil even if it is empty.
func appendContent(dst []byte, d *xml.Decoder) (content, formula []byte, err error) {
	start, inside, phonetic, hasText := len(dst), "", false, false
	for depth := 1; depth > 0; {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return nil, nil, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			depth++
			if inside, phonetic = t.Name.Local, phonetic || t.Name.Local == "rPh"; inside == "f" {
				formula = []byte{}
			}
		case xml.EndElement:
			depth--
			inside, phonetic = "", phonetic && t.Name.Local != "rPh"
		case xml.CharData:
			switch {
			case inside == "f":
				formula = append(formula, t...)
			case inside == "t" && !phonetic && !hasText: // Some writers give the value as well.
				dst, hasText = append(dst[:start], t...), true
			case inside == "t" && !phonetic, inside == "v" && !hasText:
				dst = append(dst, t...)
			}
		}
	}
	return dst, formula, nil
}

func (b *workbook) readStrings(part string) error {
	var vocabulary source.Vocabulary
	return b.walk(part, func(d *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		s, _, err := appendContent(nil, d)
		b.strings = append(b.strings, bytes.TrimSpace(unescape(s)))
		vocabulary.Add(len(s))
		return cmp.Or(err, vocabulary.Check())
	})
}
