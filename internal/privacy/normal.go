package privacy

import (
	cryptorand "crypto/rand"
	"math/rand/v2"
)

// SecretSource returns a cryptographic generator with a key from the operating system.
func SecretSource() rand.Source {
	var key [32]byte
	_, _ = cryptorand.Read(key[:]) // It ends the program rather than fail.
	return rand.NewChaCha8(key)
}

// A sampler draws from the normal distribution exactly. It only compares random
// digits: a sampler that computes in floating point leaves gaps among its values, from
// which the number under the noise can be read (Mironov, CCS 2012).
//
//	repeat:
//	    draw k ≥ 0 with a chance proportional to exp(−k/2)
//	    keep it with the chance exp(−k(k − 1)/2)
//	    draw x uniformly from (0, 1), and keep it with the chance exp(−x(2k + x)/2)
//	return ±(k + x)
//
// Reference: Karney, "Sampling exactly from the normal distribution", ACM TOMS 42, 2016.
type sampler struct{ rng *rand.Rand }

// normal returns ⌊2^bits·Z⌋ for a standard normal Z.
func (s sampler) normal(bits int) int64 {
	for {
		k := 0
		for s.expHalf() {
			k++
		}
		kept := true
		for trial := 0; kept && trial < k*(k-1); trial++ {
			kept = s.expHalf()
		}
		x := s.uniform()
		for trial := 0; kept && trial <= k; trial++ {
			kept = s.expFraction(k, &x)
		}
		if !kept {
			continue
		}
		floor := int64(k)<<bits | int64(x.head>>(64-bits))
		if s.rng.Uint64()&1 == 1 {
			return -floor - 1
		}
		return floor
	}
}

// expHalf is true with the chance exp(−1/2). As von Neumann saw, that is the chance that
// the falling run 1/2 > u₁ > u₂ > … of uniform numbers has an even length.
func (s sampler) expHalf() bool {
	last := s.uniform()
	if last.head >= 1<<63 {
		return true
	}
	for even := false; ; even = !even {
		next := s.uniform()
		if !s.less(&next, &last) {
			return even
		}
		last = next
	}
}

// expFraction is true with the chance exp(−x·p), p = (2k + x)/(2k + 2). The run falls
// from x, and each of its steps must also pass a trial with the chance p.
func (s sampler) expFraction(k int, x *uniform) bool {
	var last uniform
	for length := 0; ; length++ {
		next, bar := s.uniform(), &last
		if length == 0 {
			bar = x
		}
		passed := s.less(&next, bar)
		if passed {
			// p is the chance that face + u < 2k + x, for a uniform u.
			face, u := s.rng.IntN(2*k+2), s.uniform()
			passed = face < 2*k || face == 2*k && s.less(&u, x)
		}
		if !passed {
			return length%2 == 0
		}
		last = next
	}
}

// A uniform is a real number in (0, 1), in base 2⁶⁴. The digits after the first are
// drawn when a comparison needs them.
type uniform struct {
	head uint64
	tail []uint64
}

func (s sampler) uniform() uniform { return uniform{head: s.rng.Uint64()} }

func (s sampler) less(a, b *uniform) bool {
	x, y := a.head, b.head
	for place := 0; x == y; place++ {
		x, y = s.digit(a, place), s.digit(b, place)
	}
	return x < y
}

func (s sampler) digit(u *uniform, place int) uint64 {
	if place == len(u.tail) {
		u.tail = append(u.tail, s.rng.Uint64())
	}
	return u.tail[place]
}
