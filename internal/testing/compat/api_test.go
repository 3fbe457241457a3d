package compat

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
)

const module = "github.com/mopes-opt/mopes"

func goList(t *testing.T, args ...string) []string {
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil {
		t.Fatalf("go list %v: %v", args, err)
	}
	return strings.Fields(string(out))
}

func publicPackages(t *testing.T) (paths []string) {
	for _, path := range goList(t, "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, module+"/...") {
		if !strings.Contains(path, "/internal/") {
			paths = append(paths, path)
		}
	}
	return paths
}

func TestTheLibraryNeedsNothingOfTheCommandLine(t *testing.T) {
	for _, path := range goList(t, append([]string{"-deps"}, publicPackages(t)...)...) {
		for _, heavy := range []string{"spf13", "gonum.org/v1/plot", "x/term", module + "/internal/cli/report"} {
			if strings.Contains(path, heavy) {
				t.Errorf("the library imports %s", path)
			}
		}
	}
}

// The standard library's net, which the flags and the Parquet reader import, uses
// a C compiler where there is one, and builds without.
func TestNothingNeedsACCompiler(t *testing.T) {
	t.Setenv("CGO_ENABLED", "1") // or go list would hide the files
	for _, path := range goList(t, "-deps", "-f", "{{if and .CgoFiles (not .Standard)}}{{.ImportPath}}{{end}}", module+"/...") {
		t.Errorf("%s uses cgo", path)
	}
}

func TestTheSolverNeedsNoReader(t *testing.T) {
	solver := []string{"-deps", module}
	for _, name := range []string{"loss", "matrix", "method", "oracle", "set"} {
		solver = append(solver, module+"/"+name)
	}
	for _, path := range goList(t, solver...) {
		for _, reader := range []string{module + "/dataset", module + "/internal/format", "parquet", "compress", "image", "encoding/xml", "runtime/cgo"} {
			if strings.Contains(path, reader) {
				t.Errorf("the solver imports %s", path)
			}
		}
	}
}

func TestTheGoAPIIsAsRecorded(t *testing.T) {
	public := publicPackages(t)
	compiled := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-f", "{{.ImportPath}}={{.Export}}"}, public...)...) {
		path, file, _ := strings.Cut(line, "=")
		compiled[path] = file
	}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var lines []string
	for _, path := range public {
		pkg, err := imports.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				lines = append(lines, describe(pkg.Name()+"."+name, object)...)
			}
		}
	}
	Check(t, "../../../api/go.txt", lines)
}

// describe gives a line to each thing about object that a program can rely on.
func describe(name string, object types.Object) (lines []string) {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val())}
	case *types.TypeName:
	default:
		return []string{name + " " + spell(object.Type())}
	}
	switch kind := object.Type().Underlying().(type) {
	case *types.Interface:
		// One line, because a new method breaks whoever implements the interface.
		var methods []string
		for m := range kind.Methods() {
			methods = append(methods, m.Name()+strings.TrimPrefix(spell(m.Type()), "func"))
		}
		return []string{fmt.Sprintf("%s interface{%s}", name, strings.Join(methods, "; "))}
	case *types.Struct:
		lines = append(lines, name+" struct")
		for field := range kind.Fields() {
			if field.Exported() {
				lines = append(lines, fmt.Sprintf("%s.%s %s", name, field.Name(), spell(field.Type())))
			}
		}
	default:
		lines = append(lines, name+" type "+spell(kind))
	}
	for m := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if m.Obj().Exported() {
			lines = append(lines, fmt.Sprintf("%s.%s method %s", name, m.Obj().Name(), spell(m.Type())))
		}
	}
	return lines
}

// spell writes a type, without the names of a function's parameters.
func spell(t types.Type) string {
	if f, ok := t.(*types.Signature); ok {
		unnamed := func(list *types.Tuple) *types.Tuple {
			var vars []*types.Var
			for v := range list.Variables() {
				vars = append(vars, types.NewParam(token.NoPos, nil, "", v.Type()))
			}
			return types.NewTuple(vars...)
		}
		t = types.NewSignatureType(nil, nil, nil, unnamed(f.Params()), unnamed(f.Results()), f.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}
