package accesslog

import "github.com/zeebo/xxh3"

// KeyOf hashes a cache key. State files hold these hashes, so the function
// must never change.
func KeyOf(scope uint64, url []byte) uint64 { return xxh3.Hash(url) ^ scope }
