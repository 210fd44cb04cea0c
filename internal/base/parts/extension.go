package parts

// Type is a group of extensions. Its values are saved.
type Type uint8

const (
	noType Type = iota // that of a key which is no path
	page
	data
	download
	otherType
	// These are the same for every visitor on nearly every site.
	image
	script
	style
	font
	media

	// Types is how many there are.
	Types = int(iota)
)

func (t Type) String() string {
	return [Types]string{"", "page", "data", "download", "other", "image", "script", "style", "font", "media"}[t]
}

// TypeOf goes by the extension of a URL's path.
func TypeOf(url []byte) Type {
	if len(url) == 0 || url[0] != '/' {
		return noType
	}
	return ExtensionOf(url).Type()
}

// Extension is an index into a fixed list, so that no text from a URL is shown as one.
type Extension uint8

const (
	noExtension Extension = iota
	// UnknownExtension stands for all that the list lacks.
	UnknownExtension
	// Extensions is how many there are.
	Extensions = len(extensions)
)

// The positions are saved, so a new one goes last.
var extensions = [...]struct {
	name string
	kind Type
}{
	{"", page}, {"", otherType},
	{"html", page}, {"htm", page}, {"php", page}, {"asp", page}, {"aspx", page}, {"jsp", page},
	{"json", data}, {"xml", data}, {"txt", data}, {"rss", data}, {"csv", data}, {"m3u8", data}, {"mpd", data},
	{"pdf", download}, {"zip", download}, {"gz", download}, {"tgz", download}, {"xz", download}, {"iso", download},
	{"deb", download}, {"rpm", download}, {"exe", download}, {"dmg", download}, {"jar", download}, {"whl", download},
	{"gem", download}, {"crate", download}, {"bin", download},
	{"jpg", image}, {"jpeg", image}, {"png", image}, {"gif", image}, {"webp", image}, {"avif", image},
	{"svg", image}, {"ico", image},
	{"js", script}, {"mjs", script}, {"wasm", script}, {"css", style},
	{"woff", font}, {"woff2", font}, {"ttf", font}, {"otf", font}, {"eot", font},
	{"mp4", media}, {"webm", media}, {"mp3", media}, {"ogg", media}, {"m4s", media}, {"ts", media},
}

// A spelling is an extension's letters in lower case, the last in the lowest byte, below a bit that marks its length.
type spelling uint64

type spelledExtension struct {
	spelling  spelling
	extension Extension
}

// bySpelling is a hash table with open addressing. It is asked for every miss, and a map is slower.
var bySpelling = func() (table [256]spelledExtension) {
	for i, e := range extensions {
		if spelled := spellingOf([]byte("." + e.name)); e.name != "" {
			table[placeIn(&table, spelled)] = spelledExtension{spelled, Extension(i)}
		}
	}
	return table
}()

// placeIn returns a spelling's place, or else an empty one.
func placeIn(table *[256]spelledExtension, wanted spelling) uint8 {
	place := uint8(wanted * 0x9e3779b97f4a7c15 >> 56)
	for table[place].spelling != wanted && table[place].spelling != 0 {
		place++
	}
	return place
}

// spellingOf returns 0 for a path whose last bytes have no dot.
func spellingOf(path []byte) (letters spelling) {
	const longest = len(".woff2")
	for length := range min(len(path), longest) {
		switch c := path[len(path)-1-length]; {
		case c == '.':
			return 1<<(8*length) | letters
		case c == '/':
			return 0
		case 'A' <= c && c <= 'Z':
			letters |= spelling(c+'a'-'A') << (8 * length)
		default:
			letters |= spelling(c) << (8 * length)
		}
	}
	return 0
}

// ExtensionOf ignores the query, and the case of letters.
func ExtensionOf(url []byte) Extension {
	spelled := spellingOf(pathOf(url))
	if spelled == 0 {
		return noExtension
	}
	return max(bySpelling[placeIn(&bySpelling, spelled)].extension, UnknownExtension)
}

// String has no dot. It is empty for a name without an extension, and for an unknown one.
func (e Extension) String() string { return extensions[e].name }

// Type returns its group.
func (e Extension) Type() Type { return extensions[e].kind }

// IsStatic reports an image, a script, a style, a font, or sound or video.
func (e Extension) IsStatic() bool { return e.Type() >= image }
