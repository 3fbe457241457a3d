// Package pixel has the inner loops of decoding and resizing pictures. Those in
// AVX2 have portable twins that give the same bytes.
package pixel

import "encoding/binary"

//go:generate go run -C ../../linalg/kernel/gen ./pixels -out ../../../format/pixel/simd_amd64.s -stubs ../../../format/pixel/simd_amd64.go -pkg pixel

// Precision is the number of fraction bits in a weight.
const Precision = 22

// Weigh sets dst[x] to the level nearest Σ weights[k] · src[k*stride+x]. The
// absolute values of the weights must add up to less than 2.
func Weigh(dst, src []uint8, stride int, weights []int32) {
	src = src[:(len(weights)-1)*stride+len(dst)]
	switch {
	case hasAVX2 && len(dst) >= 32 && len(weights) > 0:
		weighAVX2(dst, src, stride, weights)
	case len(dst) >= 8:
		for x := 0; x < len(dst); x += 8 {
			x := min(x, len(dst)-8)
			binary.LittleEndian.PutUint64(dst[x:], weighEight(src[x:], stride, weights))
		}
	default:
		for x := range dst {
			sum := int32(1 << (Precision - 1))
			for k, w := range weights {
				sum += w * int32(src[k*stride+x])
			}
			dst[x] = clamp(sum >> Precision)
		}
	}
}

// both repeats a number in the two halves of a word.
const both = 1<<32 + 1

// weighEight keeps two sums in each word, so that one multiplication serves both.
func weighEight(src []uint8, stride int, weights []int32) uint64 {
	// Sums start 256 levels up: then none is negative, and none borrows from its neighbour.
	const bias, mask = (256<<Precision + 1<<(Precision-1)) * both, 255 * both
	a, b, c, d := uint64(bias), uint64(bias), uint64(bias), uint64(bias)
	at := 0
	for _, weight := range weights {
		w, v := uint64(weight), binary.LittleEndian.Uint64(src[at:at+8:at+8])
		a, b, c, d = a+w*(v&mask), b+w*(v>>8&mask), c+w*(v>>16&mask), d+w*(v>>24&mask)
		at += stride
	}
	return clip(a) | clip(b)<<8 | clip(c)<<16 | clip(d)<<24
}

// clip takes both sums in a word from 256+v, in fixed point, to the level nearest v.
// Of the ten whole bits, the top one means v > 255, and the next that v is in range.
func clip(sums uint64) uint64 {
	inside, above := sums>>30&both, sums>>31&both
	return sums>>Precision&(inside<<8-inside) | (above<<8 - above)
}

// Transpose sets dst[x*height+y] to src[y*stride+x].
func Transpose(dst, src []uint8, stride, height, width int) {
	if height < 8 || width < 8 {
		for y := range height {
			for x := range width {
				dst[x*height+y] = src[y*stride+x]
			}
		}
		return
	}
	for y := 0; y < height; y += 8 {
		for x := 0; x < width; x += 8 {
			y, x := min(y, height-8), min(x, width-8)
			transposeEight(dst[x*height+y:], height, src[y*stride+x:], stride)
		}
	}
}

// transposeEight swaps the off-diagonal quarters of squares of side 2, 4 and then 8.
func transposeEight(dst []uint8, dstStride int, src []uint8, srcStride int) {
	load := func(i int) uint64 {
		return binary.LittleEndian.Uint64(src[i*srcStride : i*srcStride+8 : i*srcStride+8])
	}
	store := func(i int, v uint64) { binary.LittleEndian.PutUint64(dst[i*dstStride:i*dstStride+8:i*dstStride+8], v) }
	swap := func(upper, lower uint64, shift uint, mask uint64) (uint64, uint64) {
		change := (upper>>shift ^ lower) & mask
		return upper ^ change<<shift, lower ^ change
	}
	const ones, twos, fours = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff
	a, b := swap(load(0), load(1), 8, ones)
	c, d := swap(load(2), load(3), 8, ones)
	a, c = swap(a, c, 16, twos)
	b, d = swap(b, d, 16, twos)
	e, f := swap(load(4), load(5), 8, ones)
	g, h := swap(load(6), load(7), 8, ones)
	e, g = swap(e, g, 16, twos)
	f, h = swap(f, h, 16, twos)
	a, e = swap(a, e, 32, fours)
	b, f = swap(b, f, 32, fours)
	c, g = swap(c, g, 32, fours)
	d, h = swap(d, h, 32, fours)
	store(0, a)
	store(1, b)
	store(2, c)
	store(3, d)
	store(4, e)
	store(5, f)
	store(6, g)
	store(7, h)
}
