package dataset

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/record"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ReadCatalogue reads the public list of items for a private fit, from delimited text with
// a row for each. The ids are in the column with a name such as item, movieId or id, or
// else in the first. If the first line has one cell, each whole line is an id.
func ReadCatalogue(ctx context.Context, path string) ([]string, error) {
	name, content, err := readPlainText(ctx, path)
	if err != nil {
		return nil, err
	}
	content = record.SkipEmpty(content)
	delimiter := record.Delimiter(content)
	if delimiter == record.Blanks {
		delimiter = record.Whole // A title may have spaces.
	}
	first, body := record.Split(nil, content, delimiter)
	found := findRoles(first)
	column := slices.IndexFunc(first, func(cell string) bool { return plainName(cell) == "id" })
	switch {
	case hasNumber(first):
		column, body = 0, content
	case found.named[userRole]:
		return nil, fmt.Errorf("%s has a column of users; the catalogue is a public list with a row for each item, and must not come from the ratings", name)
	case found.named[itemRole] && (column < 0 || strings.HasSuffix(plainName(first[found.column[itemRole]]), "id")):
		column = found.column[itemRole]
	case column >= 0:
	case slices.Contains([]string{"items", "name", "title"}, plainName(first[0])):
		column = 0
	default:
		column, body = 0, content
	}
	var ids, cells []string
	for seen := map[string]bool{}; body != ""; {
		if cells, body = record.Split(cells[:0], body, delimiter); column >= len(cells) {
			continue
		}
		switch id := text.Clean(cells[column]); {
		case seen[id]:
			return nil, fmt.Errorf("%s lists %s twice; the catalogue has one row for each item, with the id first or in a column named item", name, text.Quote(id))
		case id != "":
			ids, seen[id] = append(ids, id), true
		}
	}
	if ids == nil {
		return nil, fmt.Errorf("%s lists no items; give one on each line", name)
	}
	return ids, nil
}
