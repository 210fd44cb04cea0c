package network

import (
	"fmt"
	"slices"
)

// fold merges the caches of a tree that must behave alike into copies of one, so
// that a regular tree costs what a chain costs even when written cache by cache.
// It returns the group of each cache, and one member of each group.
func (n Network) fold() (folded Network, groupOf, members []int) {
	order := n.upstreamFirst()
	if !n.isTree(order) {
		for i := range n.Caches {
			members = append(members, i)
		}
		return n, members, members
	}
	shapes := n.shapes(order)
	type place struct{ shape, next int }
	groups := map[place]int{}
	folded = Network{Replication: n.Replication, Hops: n.Hops}
	groupOf = make([]int, len(n.Caches))
	for _, i := range slices.Backward(order) {
		cache := n.Caches[i]
		at := place{shapes[i], Origin}
		if next := cache.Next[0].To; next != Origin {
			at.next = groupOf[next]
		}
		group, known := groups[at]
		if known {
			folded.Caches[group].Copies += cache.Copies
			folded.Caches[group].Users += cache.Users
		} else {
			group = len(members)
			cache.Next = []Route{{To: at.next, Share: 1}}
			groups[at] = group
			members = append(members, i)
			folded.Caches = append(folded.Caches, cache)
		}
		groupOf[i] = group
	}
	return folded, groupOf, members
}

// isTree reports whether each cache has one next, which comes later in order.
func (n Network) isTree(order []int) bool {
	passed := map[int]bool{}
	for _, i := range order {
		passed[i] = true
		if next := n.Caches[i].Next; len(next) != 1 || passed[next[0].To] {
			return false
		}
	}
	return true
}

// shapes numbers the caches of a tree alike where they, and all that feed them, are alike.
func (n Network) shapes(order []int) []int {
	shapes := make([]int, len(n.Caches))
	numbers := map[string]int{}
	feeders := map[int][]int{}
	for _, i := range order {
		cache := n.Caches[i]
		slices.Sort(feeders[i])
		description := fmt.Sprint(cache.Policy, cache.Capacity, cache.Copies, cache.Users, feeders[i])
		if numbers[description] == 0 {
			numbers[description] = len(numbers) + 1
		}
		shapes[i] = numbers[description]
		feeders[cache.Next[0].To] = append(feeders[cache.Next[0].To], shapes[i])
	}
	return shapes
}
