package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
)

// History says which older logs serve learns from, where it has no saved state. The zero value is "auto".
type History struct {
	Manual bool     // the rotated logs are not looked for
	Paths  []string // each may be a pattern
}

// IsOff reports whether no older log is read.
func (h History) IsOff() bool { return h.Manual && len(h.Paths) == 0 }

// historyKey may stand in a cache, and at the top of the file for the caches that have none.
const historyKey = "history"

func parseHistory(entries []string) (History, error) {
	history := History{Manual: len(entries) > 0 && !slices.Contains(entries, "auto")}
	for _, entry := range entries {
		_, badPattern := filepath.Match(entry, "")
		switch {
		case entry == "auto":
		case entry == "off", entry == "false": // Helm reads off as a boolean
			if len(entries) > 1 {
				return History{}, errors.New("history: off cannot be combined with other entries")
			}
		case entry == "", entry == "-", badPattern != nil:
			return History{}, fmt.Errorf("history: %q: expected auto, off, or the path or pattern of files", entry)
		default:
			history.Paths = append(history.Paths, entry)
		}
	}
	return history, nil
}
