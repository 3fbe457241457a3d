package table

import (
	"bytes"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// blanks stands for runs of spaces and tabs as a delimiter.
const blanks = " "

// maxQuoted is the greatest length of a row that has a line break inside quotes.
const maxQuoted = 64 << 20

// A splitter cuts delimited text into rows, by RFC 4180 with two allowances:
// spaces around a cell do not count, and quotes that do not enclose a cell are text.
type splitter struct {
	lines     *text.Lines
	delimiter string
	// oneLine refuses line breaks inside quotes.
	oneLine bool

	// The row last split starts on line, and is valid if ok. If again is set, Next returns it once more.
	line      int
	ok, again bool
	cells     [][]byte
	unquoted  []byte
	err       error
}

// Next implements [Rows].
func (s *splitter) Next() (Row, bool) {
	if !s.again {
		s.split()
	}
	s.again = false
	return Row{Line: s.line, Cells: s.cells}, s.ok
}

// split reads the next row, and reports whether there is one.
func (s *splitter) split() bool {
	line, ok := s.lines.Next()
	s.line, s.cells = s.lines.Number, s.cells[:0]
	if s.ok = ok; !ok {
		return false
	}
	if bytes.IndexByte(line, '"') < 0 {
		s.splitBare(line)
	} else {
		s.err = s.splitQuoted(line)
	}
	if len(s.cells) > MaxColumns {
		s.err = s.lines.Errorf("the row has more than the limit of %d columns; save wide data as LIBSVM or NumPy", MaxColumns)
	}
	s.ok = s.err == nil
	return s.ok
}

// Err implements [Rows].
func (s *splitter) Err() error {
	if err := s.lines.Err(); err != nil {
		return err
	}
	return s.err
}

func (s *splitter) splitBare(line []byte) {
	cells := s.cells
	for more := true; more && len(cells) <= MaxColumns; {
		var cell []byte
		cell, line, more = s.cut(line)
		cells = append(cells, cell)
	}
	s.cells = cells
}

// cut returns the bare cell that starts line, and what follows its delimiter if it has one.
func (s *splitter) cut(line []byte) (cell, rest []byte, more bool) {
	var n int
	switch {
	case s.delimiter == blanks:
		cell, rest = text.Field(line)
		rest = text.SkipBlanks(rest)
		return cell, rest, len(rest) > 0
	case len(s.delimiter) == 1:
		n = bytes.IndexByte(line, s.delimiter[0])
	default:
		n = bytes.Index(line, []byte(s.delimiter))
	}
	if n < 0 {
		return trim(line), nil, false
	}
	return trim(line[:n]), line[n+len(s.delimiter):], true
}

func trim(cell []byte) []byte {
	for len(cell) > 0 && text.IsBlank(cell[len(cell)-1]) {
		cell = cell[:len(cell)-1]
	}
	return text.SkipBlanks(cell)
}

// splitQuoted copies the cells, since reading a further line overwrites this one.
func (s *splitter) splitQuoted(line []byte) (err error) {
	s.unquoted = s.unquoted[:0]
	for more := true; more && len(s.cells) <= MaxColumns; {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.delimiter != "\t") {
			line = line[1:]
		}
		start, quoted := len(s.unquoted), len(line) > 0 && line[0] == '"'
		opened, whole := s.lines.Number, line
		if quoted {
			if line, err = s.unquote(line[1:]); err != nil {
				return err
			}
		}
		var bare []byte
		if quoted && s.delimiter == blanks && (len(line) == 0 || text.IsBlank(line[0])) {
			more = len(text.SkipBlanks(line)) > 0
		} else {
			bare, line, more = s.cut(line)
		}
		if quoted && len(bare) > 0 && s.lines.Number == opened { // such as: "Jaws" and its sequels
			s.unquoted = s.unquoted[:start]
			bare, line, more = s.cut(whole)
		} else if quoted && len(bare) > 0 {
			return text.Errorf(s.lines.Name, opened, "the quote that opens cell %d runs into the text of line %d; close it, or remove it",
				len(s.cells)+1, s.lines.Number)
		}
		s.unquoted = append(s.unquoted, bare...)
		s.cells = append(s.cells, trim(s.unquoted[start:]))
	}
	return nil
}

// unquote copies a quoted cell, and returns what follows its closing quote.
func (s *splitter) unquote(line []byte) (rest []byte, err error) {
	opened := s.lines.Number
	for {
		inside, rest, found := bytes.Cut(line, []byte{'"'})
		s.unquoted = append(s.unquoted, inside...)
		switch {
		case found && len(rest) > 0 && rest[0] == '"':
			s.unquoted, line = append(s.unquoted, '"'), rest[1:]
		case found:
			return rest, nil
		case s.oneLine:
			return nil, s.lines.Errorf("a quote is not closed on its line, so the file cannot be read in parts; remove the line break, or split the file")
		default:
			var ok bool
			if line, ok = s.lines.Next(); !ok || len(s.unquoted) > maxQuoted {
				return nil, text.Errorf(s.lines.Name, opened, "the quote that opens cell %d is never closed; close it, or remove it", len(s.cells)+1)
			}
			s.unquoted = append(s.unquoted, '\n')
		}
	}
}
