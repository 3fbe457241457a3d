package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// Decode returns s in UTF-8, taking for Windows-1252 each byte that is not valid UTF-8.
func Decode(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var out strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		out.WriteRune(r)
		s = s[size:]
	}
	return out.String()
}

// Clean returns s decoded, with its accents composed, and without outer spaces or padding.
func Clean(s string) string {
	if isPlain(s) {
		return s
	}
	return norm.NFC.String(strings.TrimFunc(Decode(s), func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b'
	}))
}

// isPlain reports whether s is printable ASCII without outer spaces, as most cells are.
func isPlain(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return s == "" || s[0] != ' ' && s[len(s)-1] != ' '
}

// Fold returns the key under which two labels, levels or column names are the
// same: letter case and width, outer spaces, the kind of an inner space and a
// final period do not count.
func Fold(s string) string { return Spelling(s, false) }

// Spelling is [Fold], except that letter case counts if exactCase.
func Spelling(s string, exactCase bool) string {
	plain := isPlain(s)
	if !plain {
		s = width.Fold.String(Clean(s))
	}
	if n := len(s) - 1; n > 0 && s[n] == '.' && s[n-1] != '.' {
		s = s[:n]
	}
	if plain && !exactCase {
		return strings.ToLower(s)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return ' '
		}
		if exactCase {
			return r
		}
		return unicode.ToLower(unicode.ToUpper(r))
	}, s)
}

// Quote returns s as a message shows it: quoted, escaped and short.
func Quote[S string | []byte](s S) string {
	const longest = 40
	short := Decode(string(s[:min(len(s), utf8.UTFMax*(longest+1))]))
	if utf8.RuneCountInString(short) > longest {
		short = string([]rune(short)[:longest]) + "…"
	}
	return fmt.Sprintf("%q", short)
}

// Plural returns "1 row" or "2 rows".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// IsBlank reports whether c is a space or a tab.
func IsBlank(c byte) bool { return c == ' ' || c == '\t' }

// SkipBlanks returns b without its leading spaces and tabs.
func SkipBlanks(b []byte) []byte {
	for len(b) > 0 && IsBlank(b[0]) {
		b = b[1:]
	}
	return b
}

// Field returns the first run of b that has no space or tab, and what follows it.
func Field(b []byte) (field, rest []byte) {
	b = SkipBlanks(b)
	n := 0
	for n < len(b) && !IsBlank(b[n]) {
		n++
	}
	return b[:n], b[n:]
}

// List quotes the first few of names.
func List(names []string, few int) string {
	var quoted []string
	for _, name := range names[:min(few, len(names))] {
		quoted = append(quoted, Quote(name))
	}
	return Abridge(quoted, len(names))
}

// Abridge joins the first of a total number of items, and counts the rest.
func Abridge(first []string, total int) string {
	if total > len(first) {
		return fmt.Sprintf("%s and %d more", strings.Join(first, ", "), total-len(first))
	}
	return strings.Join(first, ", ")
}

// Argument returns name as one would type it after a flag, or else the column's number.
func Argument(name string, position int) string {
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_.-", r)
	}
	if name == "" || name[0] == '-' || utf8.RuneCountInString(name) > 40 || strings.ContainsFunc(name, odd) {
		return strconv.Itoa(position)
	}
	return name
}
