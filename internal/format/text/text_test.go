package text

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func allLines(t *testing.T, l *Lines) (lines []string) {
	t.Helper()
	for line, ok := l.Next(); ok; line, ok = l.Next() {
		lines = append(lines, fmt.Sprint(l.Number, " ", string(line)))
	}
	if l.Err() != nil {
		t.Fatal(l.Err())
	}
	return lines
}

func TestPartsAndStreamsGiveTheSameLines(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 60 {
		var content strings.Builder
		var want []string
		content.WriteString([]string{"", "\ufeff"}[trial%2])
		for i := range 1 + random.IntN(40*trial+1) {
			line := strings.Repeat("x", 1+random.IntN(8))
			want = append(want, fmt.Sprint(i+1, " ", line))
			content.WriteString(line + []string{"\n", "\r\n", "\r"}[random.IntN(3)])
		}
		file := strings.NewReader(content.String())
		in, err := Open(t.Context(), "f", iotest.HalfReader(file), file, file.Size())
		if err != nil {
			t.Fatal(err)
		}
		var joined []string
		count := 1 + random.IntN(9)
		for k := range count {
			part, err := in.Select(Part{k, count})
			if err != nil {
				t.Fatal(err)
			}
			lines := part.Lines()
			if lines.Number, err = part.LinesBefore(); err != nil {
				t.Fatal(err)
			}
			joined = append(joined, allLines(t, lines)...)
		}
		if !slices.Equal(joined, want) || !slices.Equal(allLines(t, in.Lines), want) {
			t.Fatalf("trial %d: the lines differ", trial)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestLinesStop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Open(ctx, "f", strings.NewReader("1\n"), nil, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	broken := io.MultiReader(strings.NewReader(strings.Repeat("1,2\n", 1000)), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := Open(t.Context(), "f", broken, nil, 0); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("cut short: %v", err)
	}
	if testing.Short() {
		return
	}
	if _, err := Open(t.Context(), "f", endless{}, nil, 0); err == nil || !strings.Contains(err.Error(), "limit of 256 MB") {
		t.Errorf("an endless line: %v", err)
	}
}
