package capi

import (
	"fmt"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/compat"
)

// declarations returns a line for each constant, type and function of the header. A struct
// is one line, because any change to it breaks the programs that were compiled with it.
func declarations(t *testing.T) (lines []string) {
	header, err := os.ReadFile("../../python/libmopes/mopes.h")
	if err != nil {
		t.Fatal(err)
	}
	code := strings.Join(strings.Fields(regexp.MustCompile(`(?s)/\*.*?\*/`).ReplaceAllString(string(header), "")), " ")
	return regexp.MustCompile(`MOPES_\w+ = \d+|typedef struct \{.*?\} \w+;|(typedef int |\w+ mopes_\w+)\(.*?\);`).FindAllString(code, -1)
}

// fields returns a line for each name in the JSON of a type, with its kind.
func fields(path string, t reflect.Type, within ...reflect.Type) (lines []string) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || slices.Contains(within, t) {
		return nil
	}
	for _, f := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			kind := f.Type
			if kind.Kind() == reflect.Pointer {
				kind = kind.Elem()
			}
			lines = append(lines, fmt.Sprintf("%s%s %s", path, name, kind.Kind()))
			if name != "domain" { // A domain is a set.
				lines = append(lines, fields(path+name+".", f.Type, append(within, t)...)...)
			}
		}
	}
	return lines
}

func TestTheCInterfaceIsAsRecorded(t *testing.T) {
	lines := slices.Concat(declarations(t), fields("progress ", reflect.TypeFor[stepNews]()), fields("progress ", reflect.TypeFor[stageNews]()))
	done := everyJob(t)
	for name, j := range jobs {
		lines = slices.Concat(lines, fields(name+" option ", j.options), fields(name+" answer ", j.answer), []string{name})
		for _, array := range j.arrays {
			lines = append(lines, name+" takes "+array)
		}
		for array := range done[name].Arrays {
			lines = append(lines, name+" gives "+array)
		}
	}
	for kind := range setKinds {
		lines = append(lines, "set "+kind)
	}
	compat.Check(t, "../../api/c.txt", lines)
}

func TestTheConstantsAreThoseOfTheHeader(t *testing.T) {
	declared := declarations(t)
	for name, value := range map[string]any{
		"OK": OK, "INVALID": Invalid, "INFEASIBLE": Infeasible, "FILE_ERROR": FileError, "STOPPED": Stopped, "INTERNAL": Internal,
		"POLL": Poll, "PROGRESS": Progress, "SUBGRADIENT": Subgradient, "PROJECT": Project, "MINIMIZE_LINEAR": MinimizeLinear,
	} {
		if line := fmt.Sprintf("MOPES_%s = %d", name, value); !slices.Contains(declared, line) {
			t.Errorf("mopes.h lacks %s", line)
		}
	}
}
