package source

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A rotatedFile lies beside a log, and has a name like it.
type rotatedFile struct {
	path string
	info os.FileInfo
	// numbered is set for the log's own name with a number or a date added.
	// Other names may be other logs, and only count if their content matches.
	numbered bool
}

var (
	archiveSuffix  = regexp.MustCompile(`\.(gz|zst)$`)
	rotationSuffix = regexp.MustCompile(`^[._-]\d[\dT:._-]*$`)
	// Only after an extension is a number taken for a rotation's, since edge-1 and edge-2 may be two logs.
	rotatedName    = regexp.MustCompile(`(\.[a-z]+)[._-]\d[\dT:_-]*$`)
	rotationNumber = regexp.MustCompile(`\.(\d{1,4})(\.log)?$`)
)

// listRotated lists the files that may be earlier generations of a log, oldest first by name.
func listRotated(path string) []rotatedFile {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	folder, base := filepath.Split(path)
	entries, _ := os.ReadDir(filepath.Clean(folder)) // without a listing, only the path itself is followed
	var files []rotatedFile
	for _, entry := range entries {
		name := entry.Name()
		if name == base || !strings.HasPrefix(name, strings.TrimSuffix(base, filepath.Ext(base))) {
			continue
		}
		unpacked := archiveSuffix.ReplaceAllString(name, "")
		_, beingPacked := slices.BinarySearchFunc(entries, unpacked, func(e os.DirEntry, name string) int {
			return cmp.Compare(e.Name(), name)
		})
		info, err := entry.Info()
		if err != nil || !info.Mode().IsRegular() || unpacked != name && beingPacked {
			continue
		}
		suffix, extendsBase := strings.CutPrefix(unpacked, base)
		files = append(files, rotatedFile{
			path:     filepath.Join(folder, name),
			info:     info,
			numbered: extendsBase && rotationSuffix.MatchString(suffix),
		})
	}
	slices.SortFunc(files, func(a, b rotatedFile) int { return CompareRotated(a.path, b.path) })
	return files
}

// HasRotated reports whether rotated files lie beside a log.
func HasRotated(address string) bool {
	isNumbered := func(f rotatedFile) bool { return f.numbered }
	return !IsStream(address) && slices.ContainsFunc(listRotated(address), isNumbered)
}

// Unrotated returns the name that a file had before it was rotated: a.log for a.log.2.gz and for a.log-20260101.
func Unrotated(path string) string {
	return rotatedName.ReplaceAllString(archiveSuffix.ReplaceAllString(path, ""), "$1")
}

// CompareRotated orders the names of a rotated set, oldest first: log.2.gz,
// log.1, log; or log-20260101, log-20260102, log.
func CompareRotated(a, b string) int {
	a, b = archiveSuffix.ReplaceAllString(a, ""), archiveSuffix.ReplaceAllString(b, "")
	number := func(name string) (n int) {
		if parts := rotationNumber.FindStringSubmatch(name); parts != nil {
			n, _ = strconv.Atoi(parts[1])
		}
		return n
	}
	// The added byte puts a name after those that extend it.
	return cmp.Or(cmp.Compare(number(b), number(a)), cmp.Compare(a+"\xff", b+"\xff"))
}
