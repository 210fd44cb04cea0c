package source

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
)

var quiet = slog.New(slog.DiscardHandler)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func appendTo(t testing.TB, path, content string) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	must(t, err)
	_, err = file.WriteString(content)
	must(t, err)
	must(t, file.Close())
}

func gzipped(t testing.TB, content string) string {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write([]byte(content))
	must(t, err)
	must(t, writer.Close())
	return packed.String()
}

// A scene is a log in a folder, and a tail that is stepped by hand.
type scene struct {
	testing.TB
	path    string
	tail    *tail
	tooLong uint64
}

func newScene(t testing.TB, content string) *scene {
	s := &scene{TB: t, path: filepath.Join(t.TempDir(), "access.log")}
	if content != "" {
		s.write("", content)
	}
	s.tail = newTail(s.path, Position{}, quiet)
	t.Cleanup(func() { s.tail.Close() })
	return s
}

func (s *scene) write(suffix, content string) { appendTo(s, s.path+suffix, content) }

func (s *scene) rename(from, to string) { must(s, os.Rename(s.path+from, s.path+to)) }

func (s *scene) content(suffix string) string {
	data, err := os.ReadFile(s.path + suffix)
	must(s, err)
	return string(data)
}

func (s *scene) copyTruncate(suffix string) {
	s.write(suffix, s.content(""))
	must(s, os.Truncate(s.path, 0))
}

func (s *scene) compress(suffix string) {
	info, err := os.Stat(s.path + suffix)
	must(s, err)
	s.write(suffix+".gz", gzipped(s, s.content(suffix)))
	must(s, os.Chtimes(s.path+suffix+".gz", time.Time{}, info.ModTime()))
	must(s, os.Remove(s.path+suffix))
}

// restart stops the tail, lets things happen meanwhile, and resumes from its position.
func (s *scene) restart(meanwhile func()) {
	position := s.tail.Position()
	must(s, s.tail.Close())
	meanwhile()
	s.tail = newTail(s.path, position, quiet)
}

func (s *scene) drain() (lines []string) {
	for {
		chunk, progressed := s.tail.step()
		if !progressed {
			return lines
		}
		s.tooLong += chunk.TooLong
		lines = append(lines, strings.Fields(string(chunk.Lines))...)
	}
}

func (s *scene) expect(want string) {
	s.Helper()
	if got := s.drain(); !slices.Equal(got, strings.Fields(want)) {
		s.Fatalf("read %.200q, want %q", got, want)
	}
}

func (s *scene) expectProblem(want string) {
	s.Helper()
	s.drain()
	if (s.tail.Health().Problem == "") != (want == "") || !strings.Contains(s.tail.Health().Problem, want) {
		s.Fatalf("the problem is %q, want %q", s.tail.Health().Problem, want)
	}
}

func TestAHalfWrittenLineWaitsForItsEnd(t *testing.T) {
	s := newScene(t, "a\nb")
	s.expect("a")
	s.restart(func() { s.write("", "c") })
	s.expect("")
	s.write("", "d\n")
	s.expect("bcd")
}

func TestRenameWhileTheServerStillWritesToTheOldFile(t *testing.T) {
	s := newScene(t, "a\n")
	s.expect("a")
	s.rename("", ".1")
	s.write(".1", "b\n")
	s.expect("b")
	s.write("", "c\n")
	s.expect("c")
	s.write(".1", "d\n")
	s.write("", "e\n")
	s.expect("d e")
}

func TestALateLineInAFileThatWasRotatedUnseenAndEmpty(t *testing.T) {
	s := newScene(t, "one\n")
	s.expect("one")
	s.rename("", ".2")
	s.write(".1", "")
	s.write("", "two\n")
	s.expect("two")
	s.write(".1", "late\n")
	s.expect("late")
}

func TestANewFileWithTheSameLinesIsRead(t *testing.T) {
	s := newScene(t, "a\n")
	s.expect("a")
	s.rename("", ".1")
	s.write("", "a\n")
	s.expect("a")
}

func TestCopyTruncateLosesNothingThatWasCopied(t *testing.T) {
	s := newScene(t, "a\nb")
	s.expect("a")
	s.write("", "b\nc\n")
	s.copyTruncate(".1")
	s.write("", "longer-than-before\n")
	s.expect("bb c longer-than-before")
}

func TestACopyInProgressIsNotReadTwice(t *testing.T) {
	s := newScene(t, "a\nb\n")
	s.expect("a b")
	s.restart(func() { s.write(".1", "a\n") })
	s.expect("")
}

func TestTruncationWithoutACopy(t *testing.T) {
	s := newScene(t, "a\nb\n")
	s.expect("a b")
	must(t, os.Truncate(s.path, 0))
	s.write("", "c\nd\ne\n")
	s.expect("c d e")
}

func TestAWriterThatKeepsItsOffsetLeavesNULs(t *testing.T) {
	s := newScene(t, "")
	writer, err := os.Create(s.path)
	must(t, err)
	defer writer.Close()
	for i := range 3 {
		line := fmt.Sprint("line", i)
		fmt.Fprintf(writer, "%s\n%s", line, strings.Repeat("\n", 100_000))
		s.expect(line)
		s.copyTruncate(fmt.Sprint("-2025010", i))
	}
	if s.tooLong != 0 {
		t.Error("the padding was counted as a line")
	}
}

func TestAnOverlongLineIsCountedOnceAndNotHeld(t *testing.T) {
	s := newScene(t, "a\n"+strings.Repeat("x", 3<<20))
	s.expect("a")
	if held := cap(s.tail.current.splitter.pending); held > 2*maxPending {
		t.Errorf("holds %d bytes", held)
	}
	s.restart(func() { s.write("", "xx\nb\n") })
	s.expect("b")
	if s.tooLong != 1 {
		t.Errorf("counted %d", s.tooLong)
	}
}

func TestAFileThatIsMissingOrUnreadableForAWhile(t *testing.T) {
	s := newScene(t, "")
	s.expectProblem("no such file")
	must(t, os.Mkdir(s.path, 0o700))
	s.expectProblem("neither a file nor a pipe")
	must(t, os.Remove(s.path))
	s.write("", "a\n")
	s.expect("a")
	s.restart(func() { must(t, os.Rename(filepath.Dir(s.path), filepath.Dir(s.path)+"-away")) })
	s.expectProblem("no such file")
	must(t, os.Rename(filepath.Dir(s.path)+"-away", filepath.Dir(s.path)))
	s.write("", "b\n")
	s.expect("b")
	s.expectProblem("")
}

func TestACompressedLogIsNotFollowed(t *testing.T) {
	s := newScene(t, "")
	s.write("", "")
	s.expectProblem("")
	s.write("", gzipped(t, "a\n"))
	s.expect("")
	s.expectProblem("compressed")
}

func TestASwappedSymlink(t *testing.T) {
	s := newScene(t, "")
	point := func(suffix string) {
		must(t, os.Symlink(s.path+suffix, s.path+".link"))
		s.rename(".link", "")
	}
	s.write(".blue", "a\n")
	point(".blue")
	s.expect("a")
	s.write(".green", "b\n")
	point(".green")
	s.expect("b")
	s.tail.reading[0].active = time.Now().Add(-2 * rotatedLinger)
	s.expect("")
	s.write(".blue", "c\n")
	point(".blue")
	s.expect("c")
}

func TestADeletedFileIsReadToItsEndAndReleased(t *testing.T) {
	s := newScene(t, "a\nb")
	must(t, os.Remove(s.path))
	s.expect("a")
	deleted := s.tail.reading[0]
	deleted.active = time.Now().Add(-2 * deletedLinger)
	s.expect("b")
	if _, err := deleted.file.Stat(); err == nil {
		t.Error("the file is still open")
	}
}

func TestRotationsDuringARestart(t *testing.T) {
	s := newScene(t, "")
	s.write(".1", "before-the-start\n")
	s.write("", "a\n")
	must(t, s.tail.Close())
	s.tail = newTail(s.path, Position{}, quiet)
	s.expect("a")
	s.restart(func() {
		s.write("", "b\n")
		s.rename(".1", ".3")
		s.rename("", ".2")
		s.compress(".2")
		s.write(".1", "c\n")
		s.write("", "d\n")
		s.write(".json", "another-log\n")
	})
	s.expect("b c d")
}

func TestLagIsWhatIsLeftToRead(t *testing.T) {
	s := newScene(t, strings.Repeat("0123456\n", bufferSize/4))
	s.tail.step()
	if s.tail.Health().LagBytes != bufferSize {
		t.Errorf("the lag is %d", s.tail.Health().LagBytes)
	}
}

func TestCatchingUpLastsUntilTheEndHasBeenDelivered(t *testing.T) {
	s := newScene(t, "")
	expect := func(when string, want bool) {
		t.Helper()
		if got := s.tail.Health().CatchingUp; got != want {
			t.Errorf("%s: catching up is %v", when, got)
		}
	}
	s.drain()
	expect("before the file exists", true)
	s.write("", "a\n")
	s.tail.step()
	expect("while the last lines are on their way", true)
	s.tail.step()
	expect("after them", false)
	s.restart(func() {})
	expect("resuming at the end", false)

	s.restart(func() {
		s.write("", "b\n")
		s.rename("", ".1")
		s.compress(".1")
		s.write("", "")
	})
	s.tail.step()
	expect("inside an archive", true)
	s.drain()
	expect("after the archive", false)

	s.write("", strings.Repeat("0123456\n", bufferSize))
	s.tail.step()
	expect("just after a burst", false)
	s.tail.caughtUp = s.tail.caughtUp.Add(-maxDelay)
	s.tail.step()
	expect("long after it", true)
}

func TestNextWaitsForLinesAndForItsContext(t *testing.T) {
	s := newScene(t, "")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.tail.Next(ended); err == nil {
		t.Error("Next outlived its context")
	}
	time.AfterFunc(gatherTime, func() { _ = os.WriteFile(s.path, []byte("a\n"), 0o600) })
	if got := nextLines(t, s.tail, 1); got != "a" {
		t.Errorf("got %q", got)
	}
}
