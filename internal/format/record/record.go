// Package record splits delimited text so that no record affects how another is read,
// and none is an error. A private fit needs that. Package table does the opposite: it
// infers a layout from many rows, and says what is wrong with them.
package record

import "strings"

const (
	// Blanks stands for any run of spaces, the delimiter of a record that has no other.
	Blanks = " "
	// Whole is the delimiter of records that have one cell.
	Whole = "\n"
)

var delimiters = []string{",", "\t", ";", "|", "::"}

// Delimiter returns the first delimiter in the record that starts text.
func Delimiter(text string) string {
	for _, d := range delimiters {
		if _, rest, ok := quoted(text, d); ok && strings.HasPrefix(rest, d) {
			return d
		}
	}
	for k := 0; !endsLine(text[k:]); k++ {
		for _, d := range delimiters {
			if text[k] == d[0] && strings.HasPrefix(text[k:], d) {
				return d
			}
		}
	}
	return Blanks
}

// Split appends the cells of the record that starts text, and returns the text from the
// next record on. Cells may be quoted as in RFC 4180, over several lines too. A quote that
// does not open such a cell is an ordinary character.
func Split(cells []string, text, delimiter string) (all []string, rest string) {
	for {
		text = strings.TrimLeft(text, Blanks)
		cell, rest, ok := quoted(text, delimiter)
		if !ok {
			end := 0
			for !endsLine(text[end:]) && (text[end] != delimiter[0] || !strings.HasPrefix(text[end:], delimiter)) {
				end++
			}
			cell, rest = text[:end], text[end:]
		}
		if cells = append(cells, cell); endsLine(rest) {
			return cells, SkipEmpty(rest)
		}
		text = rest[len(delimiter):]
	}
}

// Write adds a record that [Split] gives back as it is, whatever its cells hold.
func Write(text *strings.Builder, cells []string) {
	for j, cell := range cells {
		if j > 0 {
			text.WriteByte(',')
		}
		text.WriteByte('"')
		text.WriteString(strings.ReplaceAll(cell, `"`, `""`))
		text.WriteByte('"')
	}
	text.WriteByte('\n')
}

// SkipEmpty returns text from its first line that is not empty.
func SkipEmpty(text string) string { return strings.TrimLeft(text, "\r\n") }

func endsLine(text string) bool { return text == "" || text[0] == '\n' || text[0] == '\r' }

// quoted reads the quoted cell that starts text, if one does and a delimiter or the line's end follows it.
func quoted(text, delimiter string) (cell, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		return "", "", false
	}
	for rest = text[1:]; ; rest = rest[1:] {
		if _, rest, ok = strings.Cut(rest, `"`); !ok {
			return "", "", false
		}
		if !strings.HasPrefix(rest, `"`) {
			break
		}
	}
	cell = text[1 : len(text)-len(rest)-1]
	if delimiter != Blanks {
		rest = strings.TrimLeft(rest, Blanks)
	}
	if !endsLine(rest) && !strings.HasPrefix(rest, delimiter) {
		return "", "", false
	}
	return strings.ReplaceAll(cell, `""`, `"`), rest, true
}
