package record

import (
	"slices"
	"strings"
	"testing"
)

// Whatever a written record holds, it and the next one are read back as they were.
func FuzzWrite(f *testing.F) {
	f.Add(`a, "b"`, "\r\n", ` 7;8`)
	f.Add("", `"`, "\t")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		var text strings.Builder
		Write(&text, []string{a, b})
		Write(&text, []string{c, a})
		first, rest := Split(nil, text.String(), Delimiter(text.String()))
		second, rest := Split(nil, rest, Delimiter(rest))
		if got := slices.Concat(first, second); !slices.Equal(got, []string{a, b, c, a}) || rest != "" {
			t.Errorf("%q is read as %q, and %q is left", text.String(), got, rest)
		}
	})
}
