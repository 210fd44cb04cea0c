package config

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/common/model"
)

// maxAmount keeps a capacity times the largest scale within an int64.
const maxAmount = 1 << 52

var quantity = regexp.MustCompile(`^(\d+\.?\d*(?:e\d+)?|\.\d+) *([a-z]*)$`)

// Single letters are binary, as nginx and Varnish read them.
var unitSizes = map[string]float64{
	"": 1, "b": 1, "object": 1, "objects": 1,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40, "p": 1 << 50,
	"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40, "pi": 1 << 50,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40, "pib": 1 << 50,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "pb": 1e15,
}

// ParseCapacity reads 10g, 512m, 10GiB, 10GB, plain bytes or 5000objects.
func ParseCapacity(text string) (Capacity, error) {
	parts := quantity.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil || unitSizes[parts[2]] == 0 {
		return Capacity{}, fmt.Errorf("%q: expected a size such as 512m, 10g, 1.5GiB, 10GB or 5000objects", text)
	}
	number, _ := strconv.ParseFloat(parts[1], 64) // an overflow gives +Inf, refused below
	amount := number * unitSizes[parts[2]]
	if amount < 1 || amount > maxAmount {
		return Capacity{}, fmt.Errorf("%q: expected a size above zero and at most 4PiB", text)
	}
	if unitSizes[parts[2]] == 1 && amount != float64(int64(amount)) {
		return Capacity{}, fmt.Errorf("%q: expected a whole number, or a unit such as m or g", text)
	}
	return Capacity{Amount: int64(amount), Objects: strings.HasPrefix(parts[2], "object")}, nil
}

// UnmarshalText reads what ParseCapacity reads.
func (c *Capacity) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCapacity(string(text))
	return err
}

// String gives a form that ParseCapacity reads, or "unknown".
func (c Capacity) String() string {
	switch {
	case c.Amount == 0:
		return "unknown"
	case c.Objects:
		return fmt.Sprintf("%dobjects", c.Amount)
	}
	amount, unit := c.Amount, ""
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if amount%1024 != 0 {
			break
		}
		amount /= 1024
		unit = larger
	}
	return strconv.FormatInt(amount, 10) + unit
}

// maxDuration leaves room to add a duration to a time in nanoseconds.
const maxDuration = 20 * 365 * 24 * time.Hour

// ParseDuration reads 0, 500ms, 1.5s, 1h30m, 7d, 2w or 1y.
func ParseDuration(text string) (time.Duration, error) {
	compact := strings.ReplaceAll(text, " ", "")
	value, err := time.ParseDuration(compact)
	if err != nil {
		var long model.Duration
		long, err = model.ParseDuration(compact)
		value = time.Duration(long)
	}
	if err != nil || value < 0 || value > maxDuration {
		return 0,
			fmt.Errorf("%q: expected a duration with its unit, such as 30s, 10m, 1h30m or 7d, of at most 20y", text)
	}
	return value, nil
}
