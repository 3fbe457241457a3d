package table

import (
	"fmt"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// remarks gathers how the columns were read, so that one note can speak of several.
type remarks struct {
	commas   []string // the columns that have decimal commas
	doubtful []string // the columns whose decimal mark may be a thousands separator
	// written has a note on the first number that is not plain, and percent on the first percentage.
	written, percent string
	// marker is the first word, such as NA, that is taken for missing among the words of the marked columns.
	marker string
	marked []string
	legacy bool // some text is not UTF-8
}

func (r *remarks) notes() (notes []string) {
	note := func(wanted bool, format string, args ...any) {
		if wanted {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	note(r.commas != nil, "the comma is read as the decimal mark in %s", list(r.commas))
	note(r.doubtful != nil, "the mark in numbers such as 1.234 or 1,234 is read as decimal in %s; if it sets thousands apart, save the file without it", list(r.doubtful))
	note(r.written != "", "%s", r.written)
	note(r.percent != "", "%s", r.percent)
	note(r.marked != nil, `%s is taken for missing in %s; if it is a value there, list what does mean missing with --missing, or give --missing ""`, text.Quote(r.marker), list(r.marked))
	note(r.legacy, "the text is not UTF-8, and is read as Windows-1252; if names look wrong, save it as UTF-8")
	return notes
}

func list(names []string) string { return text.List(names, 4) }
