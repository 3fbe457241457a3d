//go:build libmopes

// Libmopes is the shared library that mopes.h describes. It only converts between C's types
// and those of package capi. Its build tag keeps cgo out of every other build.
package main

/*
#include <stdlib.h>

// cgo declares the two functions itself, and without const.
#define MOPES_TYPES_ONLY
#include "mopes.h"

// Go's memory may be passed to C as an argument, but not inside a struct, so the event is made here.
static inline int ask(const mopes_request *r, int32_t kind, int32_t set, int64_t dim,
		double *x, double *out, double *primal, double *value, char *json) {
	mopes_event event = {kind, set, dim, x, out, primal, *value, json, r->context};
	int stop = r->callback(&event);
	*value = event.value;
	return stop;
}
*/
import "C"

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/mopes-opt/mopes/internal/capi"
)

// Sparse rows are used in place, so an int must be an int64_t.
const _ uint = strconv.IntSize - 64

// models holds those that C has a number for. Unlike a cgo.Handle, a stale number is no panic.
var (
	models    sync.Map
	lastModel atomic.Uint64
)

func main() {}

// joblib and batch schedulers share out the cores by setting OMP_NUM_THREADS. The variables are
// read from C, because Go sees only those with which the process began.
func init() {
	for _, variable := range []string{"GOMAXPROCS", "OMP_NUM_THREADS"} {
		name := C.CString(variable)
		threads, _ := strconv.Atoi(C.GoString(C.getenv(name)))
		C.free(unsafe.Pointer(name))
		if threads > 0 {
			runtime.GOMAXPROCS(min(threads, runtime.NumCPU()))
			return
		}
	}
}

//export mopes_call
func mopes_call(request *C.mopes_request, result *C.mopes_result) C.int {
	if result == nil {
		return C.MOPES_INVALID
	}
	var response capi.Response
	if r, err := readRequest(request); err != nil {
		response = capi.Failure(err)
	} else {
		response = capi.Do(r)
	}
	wipe(result, 1)
	*result = writeResult(response)
	return C.int(response.Code)
}

//export mopes_free
func mopes_free(result *C.mopes_result) {
	if result == nil {
		return
	}
	for _, a := range unsafe.Slice(result.arrays, result.array_count) {
		C.free(unsafe.Pointer(a.name))
		C.free(unsafe.Pointer(a.values))
	}
	C.free(unsafe.Pointer(result.arrays))
	C.free(unsafe.Pointer(result.json))
	models.Delete(uint64(result.model))
	*result = C.mopes_result{}
}

func readRequest(from *C.mopes_request) (r capi.Request, err error) {
	if from == nil || from.array_count < 0 || (from.array_count > 0 && from.arrays == nil) {
		return r, errors.New("the request, or its list of arrays, is missing")
	}
	r = capi.Request{Job: C.GoString(from.job), Options: []byte(C.GoString(from.options)), Arrays: map[string]capi.Array{}}
	for _, a := range unsafe.Slice(from.arrays, from.array_count) {
		name := C.GoString(a.name)
		if _, repeated := r.Arrays[name]; repeated || name == "" {
			return r, fmt.Errorf("each array needs a name of its own, which %q is not", name)
		}
		if r.Arrays[name], err = readArray(a); err != nil {
			return r, fmt.Errorf("the array %q: %w", name, err)
		}
	}
	r.Model, _ = models.Load(uint64(from.model))
	if from.callback != nil {
		r.Callback = func(e *capi.Event) bool {
			var text []byte
			if e.JSON != nil {
				text = append(e.JSON, 0)
			}
			value := C.double(e.Value)
			stop := C.ask(from, C.int32_t(e.Kind), C.int32_t(e.Set), C.int64_t(len(e.X)),
				first[C.double](e.X), first[C.double](e.Out), first[C.double](e.Primal), &value, first[C.char](text))
			e.Value = float64(value)
			return stop == 0
		}
	}
	return r, nil
}

// readArray makes no copy.
func readArray(from C.mopes_array) (capi.Array, error) {
	const mostEntries = 1 << 44
	a := capi.Array{Rows: int(from.rows), Cols: int(from.cols)}
	if min(a.Rows, a.Cols) < 0 || max(a.Rows, a.Cols) > math.MaxInt32 {
		return a, fmt.Errorf("it is %d×%d, and each side must be from 0 to %d", a.Rows, a.Cols, math.MaxInt32)
	}
	entries := a.Rows * a.Cols
	if from.start != nil {
		a.Start = view[int](from.start, a.Rows+1)
		entries = a.Start[a.Rows]
	}
	if entries < 0 || entries > mostEntries || (entries > 0 && (from.values == nil || (from.start != nil && from.index == nil))) {
		return a, fmt.Errorf("it does not hold the %d entries that it claims", entries)
	}
	if a.Value = view[float64](from.values, entries); from.start != nil {
		a.Index = view[int32](from.index, entries)
	}
	return a, nil
}

func writeResult(from capi.Response) C.mopes_result {
	r := C.mopes_result{json: C.CString(string(from.JSON)), array_count: C.int64_t(len(from.Arrays))}
	r.arrays = (*C.mopes_array)(C.malloc(C.size_t(len(from.Arrays)) * C.sizeof_mopes_array))
	wipe(r.arrays, len(from.Arrays))
	for k, name := range slices.Sorted(maps.Keys(from.Arrays)) {
		a := from.Arrays[name]
		values := (*C.double)(C.malloc(C.size_t(len(a.Value)) * C.sizeof_double))
		copy(view[float64](values, len(a.Value)), a.Value)
		unsafe.Slice(r.arrays, k+1)[k] = C.mopes_array{name: C.CString(name), rows: C.int64_t(a.Rows), cols: C.int64_t(a.Cols), values: values}
	}
	if from.Model != nil {
		r.model = C.uint64_t(lastModel.Add(1))
		models.Store(uint64(r.model), from.Model)
	}
	return r
}

// view returns the n values at p as Go's type for them.
func view[To, From any](p *From, n int) []To { return unsafe.Slice((*To)(unsafe.Pointer(p)), n) }

// first returns the address of s as C's type for it, or nil for a nil slice.
func first[To, From any](s []From) *To { return (*To)(unsafe.Pointer(unsafe.SliceData(s))) }

// wipe zeroes n uninitialised values as bytes. The garbage collector follows any pointer that Go overwrites.
func wipe[T any](p *T, n int) { clear(view[byte](p, n*int(unsafe.Sizeof(*p)))) }
