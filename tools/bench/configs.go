package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

const (
	manyLocations, manyServers = 1000, 10_000

	configHead = `log_format f '$msec $host "$request" $status $body_bytes_sent $upstream_cache_status';
access_log %s f; proxy_cache_path /cache keys_zone=z:100m max_size=1g inactive=1d;
proxy_cache z; proxy_cache_key $scheme$host$request_uri; proxy_cache_valid 1d;
`
)

// routed lines are for any of the servers and locations, and a tenth are for none.
var routed = format{write: func(w io.Writer, l line) {
	fmt.Fprintf(w, "%.3f www.site%d.example \"GET /section%d/img/%08d.jpg HTTP/1.1\" 200 %d %s\n",
		float64(l.time.UnixMilli())/1000, l.key%(manyServers*11/10), l.key%(manyLocations*11/10),
		l.key, l.size, l.status)
}}

// repeated fills in each template in turn with a number. The lifetimes differ, so that every line has to be routed.
func repeated(count int, templates ...string) string {
	var all strings.Builder
	for i := range count {
		passing := fmt.Sprintf("proxy_pass http://origin; proxy_cache_valid %dh;", 1+i%24)
		fmt.Fprintf(&all, templates[i%len(templates)]+"\n", i, passing)
	}
	return all.String()
}

// configs measures large configurations of nginx.
func (b *bench) configs() error {
	fmt.Println("\n| nginx's configuration | Start, CPU seconds | CPU µs a line | Peak MiB |\n|---|--:|--:|--:|")
	short, path := filepath.Join(b.folder, "short.log"), filepath.Join(b.folder, "nginx.conf")
	err := errors.Join(
		workload{format: routed, keys: keys, lines: 10}.save(short),
		workload{format: routed, keys: keys, lines: *lines}.save(b.log),
	)
	if err != nil {
		return err
	}
	locations := func(count int) string {
		return "server { location / { proxy_pass http://origin; }\n" + repeated(count,
			`location ~ ^/section%d/.*\.(jpg|png)$ { %s }`, `location ~* /section%d/(img|video)/ { %s }`,
			`location ~ ^/(en/|de/)?section%d/\w+/\d+ { %s }`) + "}"
	}
	server := func(names string) string { return "server { server_name " + names + "; location / { %[2]s } }" }
	for _, c := range []struct{ name, servers string }{
		{"3 regex locations", locations(3)},
		{"1,000 regex locations", locations(manyLocations)},
		{"10,000 servers", repeated(manyServers, server("www.site%[1]d.example"))},
		{"10,000 servers with wildcards and regexes", repeated(manyServers,
			server(".site%[1]d.example"), server("www.site%[1]d.*"), server(`~^(www\.)?site%[1]d\.example$`))},
	} {
		if err := os.WriteFile(path, []byte(fmt.Sprintf(configHead, b.log)+c.servers), 0o600); err != nil {
			return err
		}
		costs, err := cheapest(b.analyze(short, "--nginx.config="+path), b.analyze(b.log, "--nginx.config="+path))
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f | %.2f | %d |\n", c.name, costs[0].cpu.Seconds(),
			(costs[1].cpu-costs[0].cpu).Seconds()*1e6/float64(*lines), costs[1].peak>>20)
	}
	return nil
}
