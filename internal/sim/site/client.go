package site

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
)

// client is one keep-alive connection. Unlike an http.Client it can send to
// several servers before it waits for any, and leaves the CPU to them.
type client struct {
	ctx        context.Context
	address    string
	connection net.Conn // nil between connections
	reader     *bufio.Reader
	unwatch    func() bool
}

func (c *client) send(request []byte) error {
	if c.connection == nil {
		connection, err := new(net.Dialer).DialContext(c.ctx, "tcp", c.address)
		if err != nil {
			return err
		}
		c.connection, c.reader = connection, bufio.NewReaderSize(connection, 32<<10)
		c.unwatch = context.AfterFunc(c.ctx, func() { connection.Close() })
	}
	_, _ = c.connection.Write(request) // receive finds out
	return nil
}

func (c *client) receive(request []byte, status int) error {
	// A server may close a connection between two requests, as nginx does on a reload.
	if _, err := c.reader.Peek(1); err != nil {
		c.hangUp()
		if err := c.send(request); err != nil {
			return err
		}
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != status {
		line, _, _ := bytes.Cut(request, []byte("\r\n"))
		return fmt.Errorf("%s to %s: %s", line, c.address, response.Status)
	}
	_, err = io.Copy(io.Discard, response.Body)
	if response.Close {
		c.hangUp()
	}
	return err
}

func (c *client) hangUp() {
	if c.connection != nil {
		c.unwatch()
		c.connection.Close()
		c.connection = nil
	}
}
