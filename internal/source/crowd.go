package source

// This file has what lets thousands of files be read side by side: they share the memory that a few would take.

// These are judgements.
const (
	// largestFew is the most files that each get a full buffer, a goroutine and notifications of their own.
	largestFew = 16
	// bufferSize holds the longest line four times, and fits a core's L2 cache during parsing.
	bufferSize = 256 << 10
	// leastBuffer holds some ten lines, which cost more than the system calls that read them.
	leastBuffer = 2 << 10
	// MostFollowed bounds the files that a cache follows at once, each of which takes about 20 KiB.
	MostFollowed = 2048
	// otherDescriptors are kept free for the web server's clients and the state.
	otherDescriptors = 96
)

// Crowd is the number of files that are read side by side. Zero stands for one.
type Crowd int

// IsLarge reports whether they are too many for each to be read as if it were alone.
func (c Crowd) IsLarge() bool { return c > largestFew }

// Share divides among the files what a few would have in all, if each had full.
func (c Crowd) Share(full, least int) int {
	return max(full*largestFew/max(int(c), largestFew), least)
}

// MaxOpen is how many files of logs the system lets this process have open.
func MaxOpen() int { return max(maxDescriptors()-otherDescriptors, maxDescriptors()/2) }

// MaxFollowed is how many files one cache may follow. Each is open twice during a rotation.
func MaxFollowed() int { return min(MostFollowed, MaxOpen()/2) }

// bufferOfCache lets many caches share what a few would take. A smaller buffer makes smaller batches too.
func bufferOfCache(caches int) int {
	const few, least = 4, bufferSize / 16 // judgements: the least still holds some fifty lines
	return max(bufferSize*few/max(caches, few), least)
}

// A readBuffer is made at the first read, and is only larger than its share while a long line needs that.
type readBuffer []byte

// fit returns a file's share of the buffers.
func (b *readBuffer) fit(crowd Crowd, s *splitter) []byte {
	return b.ofSize(crowd.Share(bufferSize, leastBuffer), s)
}

// ofSize returns a buffer of about that size, or more if it takes that to have room after the unfinished line.
func (b *readBuffer) ofSize(size int, s *splitter) []byte {
	for size < 2*len(s.pending) {
		size *= 2
	}
	if len(*b) < size || len(*b) > 4*size {
		*b = make([]byte, size)
	}
	return *b
}
