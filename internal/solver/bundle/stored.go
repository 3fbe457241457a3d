package bundle

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A stored is the hull's own copy of a vector: in full, or as a list of entries if
// most of it is zero. Its buffers are used again once it is dropped.
type stored struct {
	index  []int32
	value  []float64
	sparse bool
}

func (v *stored) set(x []float64) {
	count := 0
	for _, value := range x {
		if value != 0 {
			count++
		}
	}
	if v.sparse = 8*count < len(x); !v.sparse {
		v.value = append(v.value[:0], x...)
		return
	}
	v.index, v.value = slices.Grow(v.index[:0], count), slices.Grow(v.value[:0], count)
	for j, value := range x {
		if value != 0 {
			v.index, v.value = append(v.index, int32(j)), append(v.value, value)
		}
	}
}

func (v *stored) Floats() int { return cap(v.value) + cap(v.index)/2 }

func (v *stored) Dot(x []float64) float64 {
	if v.sparse {
		return kernel.DotSparse(v.index, v.value, x)
	}
	return kernel.Dot(v.value, x)
}

func (v *stored) AddTo(dst []float64, weight float64) {
	if v.sparse {
		kernel.AxpySparse(dst, weight, v.index, v.value)
	} else {
		kernel.Axpy(dst, weight, v.value)
	}
}

func newStored(x []float64) *stored {
	v := new(stored)
	v.set(x)
	return v
}

// at returns entry j.
func (v *stored) at(j int) float64 {
	if !v.sparse {
		return v.value[j]
	}
	if k, found := slices.BinarySearch(v.index, int32(j)); found {
		return v.value[k]
	}
	return 0
}
