package dataset

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/record"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ReadCatalogue reads the public list of items for a private fit, from a table with
// a row for each. The ids are in the column with a name such as item, movieId or id, or
// else in the first. If the first row has one cell, each whole line is an id.
func ReadCatalogue(ctx context.Context, path string) ([]string, error) {
	t, err := readPlainText(ctx, path, "")
	if err != nil {
		return nil, err
	}
	name, content := t.name, skipTitle(record.SkipEmpty(t.content))
	first, delimiter, body := cutCatalogueRow(content)
	if !hasNumber(first) && findRoles(first).named[userRole] {
		return nil, fmt.Errorf("%s has a column of users; the catalogue is a public list with a row for each item, and must not come from the ratings", name)
	}
	column := idColumn(first)
	if column < 0 && t.hasNames {
		column = 0
	} else if column < 0 {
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

// cutCatalogueRow is [cutRecord], except that spaces part no cells: an item's name may have them.
func cutCatalogueRow(content string) (cells []string, delimiter, rest string) {
	if delimiter = record.Delimiter(content); delimiter == record.Blanks {
		delimiter = record.Whole
	}
	cells, rest = record.Split(nil, content, delimiter)
	return cells, delimiter, rest
}

// idColumn returns the column that a catalogue's header gives to the ids, or -1 if the row is no header.
func idColumn(row []string) int {
	named := func(names ...string) int {
		return slices.IndexFunc(row, func(cell string) bool { return slices.Contains(names, plainName(cell)) })
	}
	found, id := findRoles(row), named("id", "code", "key")
	switch item := found.column[itemRole]; {
	case hasNumber(row):
		return -1
	case found.named[itemRole] && (id < 0 || strings.HasSuffix(plainName(row[item]), "id")):
		return item
	case id >= 0:
		return id
	case named("items", "name") >= 0:
		return 0
	}
	return -1
}

// skipTitle returns a catalogue from its header on, if lines of titles or comments stand
// above that. A film may be called Game or Code, so only a name such as item or movieId counts.
func skipTitle(content string) string {
	rest := content
	for line := range mostTitleLines + 1 {
		row, _, below := cutCatalogueRow(rest)
		if column := idColumn(row); column >= 0 {
			name := plainName(row[column])
			if line == 0 || strings.HasSuffix(name, "id") || slices.Contains([]string{"item", "isbn", "asin", "sku"}, name) {
				return rest
			}
		}
		rest = below
	}
	return content
}
