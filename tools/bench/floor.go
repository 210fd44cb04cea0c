package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/zeebo/xxh3"
)

// floor does the least that any reader of a combined log must: it reads the
// lines, finds the URL, the size and the cache status, and hashes the URL.
func floor(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var sum uint64
	in := bufio.NewReaderSize(file, 256<<10)
	for {
		text, err := in.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			_, err = fmt.Println(sum) // so that none of the work can be optimised away
			return err
		} else if err != nil {
			return err
		}
		request := after(after(text, '"'), ' ')
		size := after(after(after(request, '"'), ' '), ' ')
		sum += xxh3.Hash(request[:max(bytes.IndexByte(request, ' '), 0)])
		sum += uint64(text[bytes.LastIndexByte(text, ' ')+1])
		var number uint64
		for _, digit := range size[:max(bytes.IndexByte(size, ' '), 0)] {
			number = 10*number + uint64(digit-'0')
		}
		sum += number
	}
}

func after(text []byte, separator byte) []byte { return text[bytes.IndexByte(text, separator)+1:] }
