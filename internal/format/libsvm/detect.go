package libsvm

import (
	"bytes"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// Detect reports whether head, the first lines of a text, is meant as LIBSVM:
// half or more of the lines that have more than a label go on with entries.
func Detect(head []byte) bool {
	const enough = 100
	like, unlike := 0, 0
	lines := text.LinesOf(head)
	for line, ok := lines.Next(); ok && like+unlike < enough; line, ok = lines.Next() {
		line, _, _ = bytes.Cut(line, []byte("#"))
		first, line := text.Field(line)
		second, line := text.Field(line)
		third, _ := text.Field(line)
		_, isLabel := number.Plain(first, '.')
		switch {
		case len(first) == 0, isLabel && len(second) == 0:
		case isEntry(second) && isEntry(third),
			isEntry(second) && len(third) == 0 && (isLabel && !isDayAndTime(first, second) || isLabelList(first) && !bytes.Contains(second, []byte(","))),
			isEntry(first) && (len(second) == 0 && !bytes.Contains(first, []byte(",")) || isEntry(second)):
			like++
		default:
			unlike++
		}
	}
	return like > 0 && like >= unlike
}

// isEntry allows any value but what a time of day or a delimited row can have after
// a colon, so that a wrong value gets its own message.
func isEntry(field []byte) bool {
	_, n := number.ScanIndex(field)
	return isQuery(field) || n > 0 && n+1 < len(field) && field[n] == ':' && !bytes.ContainsAny(field[n+1:], ":;|")
}

// isDayAndTime reports whether two fields start a delimited row, as in "20240131 09:30,1.5".
func isDayAndTime(first, second []byte) bool {
	return len(first) == len("20240131") && bytes.IndexByte(second, ',') == len("09:30")
}

func isQuery(field []byte) bool { return bytes.HasPrefix(field, []byte("qid:")) }

func isLabelList(field []byte) bool {
	for label := range bytes.SplitSeq(field, []byte(",")) {
		if _, ok := number.Plain(label, '.'); !ok {
			return false
		}
	}
	return bytes.IndexByte(field, ',') >= 0
}

// startsWithLabel reports whether the first row has a label.
func startsWithLabel(head []byte) bool {
	lines := text.LinesOf(head)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if first, _ := text.Field(line); len(first) > 0 && first[0] != '#' {
			return bytes.IndexByte(first, ':') < 0
		}
	}
	return true
}
