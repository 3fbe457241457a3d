package pixel

import "github.com/mopes-opt/mopes/internal/linalg/kernel"

var hasAVX2 = kernel.SIMD() != "none"
