package cluster

import (
	"slices"
	"unsafe"
)

// A Message is a sequence of arrays, each after its length and padded to whole
// words. Numbers keep the machine's byte order, which all ranks must share.
type Message []uint64

// Plain is the types that a message holds as they lie in memory.
type Plain interface {
	byte | int32 | int | uint64 | float64
}

func words[T Plain](n int) int { return (n*int(unsafe.Sizeof(*new(T))) + 7) / 8 }

func view[T Plain](m Message, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(m))), n)
}

// Put appends an array to m.
func Put[T Plain](m Message, values ...T) Message {
	start := len(m) + 1
	m = slices.Grow(m, 1+words[T](len(values)))[:start+words[T](len(values))]
	m[len(m)-1], m[start-1] = 0, uint64(len(values))
	copy(view[T](m[start:], len(values)), values)
	return m
}

// Take removes the first array from m. It is not a copy, and must not be changed.
func Take[T Plain](m *Message) []T {
	n := int((*m)[0])
	body := (*m)[1 : 1+words[T](n)]
	*m = (*m)[1+len(body):]
	return view[T](body, n)
}
