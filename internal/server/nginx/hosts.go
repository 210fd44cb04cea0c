package nginx

import (
	"slices"
	"strings"
)

// A hostIndex finds the servers that may have taken a request. Only servers that
// cache are in it, and those that write the log come first.
type hostIndex struct {
	exact     map[string][]*virtualServer
	wildcards []wildcardServer
	regexes   []*virtualServer
	defaults  []*virtualServer // take the hosts that no name matches
	writers   []*virtualServer // of the log, one of each kind
}

type wildcardServer struct {
	wildcard
	server *virtualServer
}

// maxCandidates is how many servers a request is tried in. It is a judgement: with more, little is known of it anyway.
const maxCandidates = 4

func newHostIndex(all, writers []*virtualServer) hostIndex {
	index := hostIndex{exact: map[string][]*virtualServer{}}
	writes := map[*virtualServer]bool{}
	for _, v := range writers {
		writes[v] = true
		index.writers = addCandidate(index.writers, v)
		index.addNames(v, false)
	}
	defaults := map[string]*virtualServer{}
	isChosen := map[string]bool{}
	for _, v := range all {
		if len(v.places) > 0 && !writes[v] {
			index.addNames(v, true)
		}
		for _, l := range v.listens {
			if defaults[l.address] == nil || l.isDefault && !isChosen[l.address] {
				defaults[l.address] = v
				isChosen[l.address] = l.isDefault
			}
		}
	}
	for _, v := range writers {
		if slices.ContainsFunc(v.listens, func(l listen) bool { return defaults[l.address] == v }) {
			index.defaults = append(index.defaults, v)
		}
	}
	slices.SortStableFunc(index.wildcards, func(a, b wildcardServer) int { return a.compare(b.wildcard) })
	return index
}

// addNames with yields set leaves a name to the server that has it already.
func (x *hostIndex) addNames(v *virtualServer, yields bool) {
	for _, name := range v.names {
		if strings.HasPrefix(name, "~") {
			continue
		}
		exact, wild := parseHostName(name)
		if exact != "" && (!yields || x.exact[exact] == nil) {
			x.exact[exact] = append(x.exact[exact], v)
		}
		if wild != (wildcard{}) {
			x.wildcards = append(x.wildcards, wildcardServer{wild, v})
		}
	}
	if v.patterns != nil {
		x.regexes = append(x.regexes, v)
	}
}

// addCandidate keeps one server of each kind, and one more than maxCandidates to show that there are too many.
func addCandidate(list []*virtualServer, v *virtualServer) []*virtualServer {
	for _, other := range list {
		if other.fingerprint == v.fingerprint {
			return list
		}
	}
	if len(list) > maxCandidates {
		return list
	}
	return append(list, v)
}

// candidates follows nginx: an exact name, the longest wildcard, the first regex,
// and else the default server. Several remain where the log does not tell their ports apart.
func (r *router) candidates() []*virtualServer {
	if len(r.host) == 0 && !r.port.isLogged {
		return r.hosts.writers
	}
	r.found = r.found[:0]
	for _, v := range r.hosts.exact[string(r.host)] {
		r.consider(v)
	}
	for i := 0; len(r.found) == 0 && i < len(r.hosts.wildcards); i++ {
		if w := &r.hosts.wildcards[i]; w.matches(r.host) {
			r.consider(w.server)
		}
	}
	for i := 0; len(r.found) == 0 && i < len(r.hosts.regexes); i++ {
		for _, name := range r.hosts.regexes[i].patterns {
			if r.matches(name, r.host) {
				r.consider(r.hosts.regexes[i])
			}
		}
	}
	if len(r.found) > 0 {
		return r.found
	}
	rest := r.hosts.defaults
	if len(r.host) == 0 {
		rest = r.writers
	}
	for _, v := range rest {
		r.consider(v)
	}
	if len(r.found) == 0 {
		return r.hosts.writers
	}
	return r.found
}

// consider adds a server to the candidates, unless the logged port rules it out.
func (r *router) consider(v *virtualServer) {
	if r.port.isLogged {
		port := r.line.Field(r.port.column, &r.text)
		if !slices.ContainsFunc(v.listens, func(l listen) bool { return l.port == string(port) }) {
			return
		}
	}
	r.found = addCandidate(r.found, v)
}
