// Package policy names cache replacement policies, so that configuration,
// models and shadows agree on what "qlru:0.1" means.
package policy

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Kind is a family of policies.
type Kind string

// The families. Current stands for the user's own server.
const (
	Current Kind = "current"
	LRU     Kind = "lru"
	FIFO    Kind = "fifo"
	Random  Kind = "random"
	LFU     Kind = "lfu"
	QLRU    Kind = "qlru"
	KLRU    Kind = "klru"
	KRandom Kind = "krandom"
	LRFU    Kind = "lrfu"
	Sieve   Kind = "sieve"
	S3FIFO  Kind = "s3fifo"
)

// MaxStages is the largest K of klru:K and krandom:K.
const MaxStages = 8

// Spec is one policy: a family, and its Q, K or GAMMA where it takes one.
type Spec struct {
	Kind  Kind
	Param float64
}

// parameter describes the number after a family's colon.
type parameter struct {
	expected string
	accepts  func(float64) bool
}

var stageCount = parameter{
	fmt.Sprintf("a whole number of stages from 1 to %d", MaxStages),
	func(k float64) bool { return k >= 1 && k <= MaxStages && k == math.Trunc(k) },
}

var parameters = map[Kind]parameter{
	QLRU:    {"an admission probability above 0 and at most 1", func(q float64) bool { return q > 0 && q <= 1 }},
	KLRU:    stageCount,
	KRandom: stageCount,
	LRFU:    {"a decay per request above 0 and at most 1", func(gamma float64) bool { return gamma > 0 && gamma <= 1 }},
}

// Parse reads a policy as users write it, in any letter case.
func Parse(text string) (Spec, error) {
	name, number, hasNumber := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	kind := Kind(name)
	switch kind {
	case Current, LRU, FIFO, Random, LFU, Sieve, S3FIFO:
		if hasNumber {
			return Spec{}, fmt.Errorf("policy %q: %s takes no parameter", text, kind)
		}
		return Spec{Kind: kind}, nil
	case QLRU, KLRU, KRandom, LRFU:
		value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil || !parameters[kind].accepts(value) {
			return Spec{}, fmt.Errorf("policy %q: expected %s: followed by %s", text, kind, parameters[kind].expected)
		}
		return Spec{Kind: kind, Param: value}, nil
	}
	return Spec{}, fmt.Errorf("unknown policy %q: expected current, lru, fifo, random, lfu, qlru:Q, klru:K, krandom:K, lrfu:GAMMA, sieve or s3fifo", text)
}

// String gives the form that Parse reads and that metric labels carry.
func (s Spec) String() string {
	if _, takesOne := parameters[s.Kind]; !takesOne {
		return string(s.Kind)
	}
	return string(s.Kind) + ":" + strconv.FormatFloat(s.Param, 'f', -1, 64)
}

// RollsDice reports whether two runs of the policy over the same requests may differ.
func (s Spec) RollsDice() bool { return s.Kind == Random || s.Kind == KRandom || s.Kind == QLRU }
