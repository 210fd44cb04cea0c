package traffic

import (
	"encoding/binary"
	"math"

	"github.com/zeebo/xxh3"
)

// Sizes is a distribution of object sizes in bytes, given by its quantiles.
type Sizes func(quantile float64) float64

// LognormalSizes have a logarithm that is normal with deviation sigma.
func LognormalSizes(median, sigma float64) Sizes {
	return func(quantile float64) float64 { return median * math.Exp(sigma*math.Sqrt2*math.Erfinv(2*quantile-1)) }
}

// ParetoSizes are heavy-tailed: P(size > x) = (smallest/x)^shape, cut off at largest.
func ParetoSizes(smallest, shape, largest float64) Sizes {
	return func(quantile float64) float64 { return min(smallest*math.Pow(1-quantile, -1/shape), largest) }
}

// Of returns a key's size, from 1 byte to 1 TiB. It has nothing to do with the key's popularity.
func (s Sizes) Of(key uint64) int64 {
	if s == nil {
		return 1
	}
	var text [8]byte
	binary.LittleEndian.PutUint64(text[:], key)
	// The seed keeps sizes apart from any sampling that hashes the same key.
	quantile := (float64(xxh3.HashSeed(text[:], 0x73697a65)>>12) + 0.5) / (1 << 52)
	return int64(min(max(math.Round(s(quantile)), 1), 1<<40))
}
