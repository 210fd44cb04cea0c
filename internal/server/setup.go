package server

// Setup is what to do to a server, so that its log leaves nothing to guess.
type Setup struct {
	Steps []Step `json:"steps"`
	// Flags are what serve then needs beside the user's own, each as --name=value.
	// They replace those of the same name, and one without a value only removes.
	Flags []string `json:"-"`
	Notes []string `json:"notes"`
}

// Step is one thing to do: an edit of a file, text to paste, or a command to run.
type Step struct {
	// Kind is for programs: a word such as log_format, access_log, vcl, varnishncsa, reload or serve.
	Kind string `json:"kind"`
	Text string `json:"text"` // the instruction, as a sentence
	// Paste is the text to add. With a Place, it goes exactly there.
	Paste   string `json:"paste,omitempty"`
	Place   *Place `json:"place,omitempty"`
	Command string `json:"command,omitempty"` // for a POSIX shell
}

// Place is a position in a file as it is before any step. Edits of one file are made from its end to its start.
type Place struct {
	File   string `json:"file"`
	Line   int    `json:"line"`   // from 1
	Column int    `json:"column"` // in bytes, from 1
	// Remove is the text at that position that the pasted text replaces, if any.
	Remove string `json:"remove,omitempty"`
}
