package main

import (
	"fmt"
	"io"
	"testing"

	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes/internal/testing/compat"
)

func TestTheFlagsAreAsRecorded(t *testing.T) {
	var lines []string
	for _, cmd := range rootCommand(&console{out: &checkedWriter{w: io.Discard}, err: io.Discard}).Commands() {
		lines = append(lines, cmd.Name())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("%s --%s %s %q", cmd.Name(), f.Name, f.Value.Type(), f.DefValue))
			if f.Shorthand != "" {
				lines = append(lines, fmt.Sprintf("%s --%s is -%s", cmd.Name(), f.Name, f.Shorthand))
			}
		})
	}
	compat.Check(t, "../../api/flags.txt", lines)
}
