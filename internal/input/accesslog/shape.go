package accesslog

// A shape is what a variable's value can look like.
type shape uint8

const (
	textShape   shape = iota // anything
	quotedShape              // anything up to an unescaped quote
	listShape                // an upstream's values or an origin's header, such as "0.1, 0.2 : 0.3"
	urlShape
	requestShape
	timeShape
	cacheShape
	statusShape
	countShape
	decimalShape
	paddedShape // a count with spaces in front
	hostShape
	methodShape
	schemeShape
	wordShape
	shapeCount
)

var shapeNames = [shapeCount]string{
	textShape: "text", quotedShape: "text", listShape: "a value", urlShape: "a URL", requestShape: "a request line",
	timeShape: "a time", cacheShape: "a cache status such as HIT or miss", statusShape: "an HTTP status",
	countShape: "a whole number", decimalShape: "a number", paddedShape: "a number", hostShape: "a host or an address",
	methodShape: "an HTTP method", schemeShape: "http or https", wordShape: "a word",
}

type charset [256]bool

func newCharset(members string) *charset {
	var set charset
	for i := range len(members) {
		set[members[i]] = true
	}
	return &set
}

// run counts the members at the start of value.
func (c *charset) run(value []byte) int {
	for i, b := range value {
		if !c[b] {
			return i
		}
	}
	return len(value)
}

// until counts the bytes before the first member.
func (c *charset) until(value []byte) int {
	for i, b := range value {
		if c[b] {
			return i
		}
	}
	return len(value)
}

const (
	digitBytes  = "0123456789"
	upperBytes  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	letterBytes = upperBytes + "abcdefghijklmnopqrstuvwxyz"
)

var (
	digits  = newCharset(digitBytes)
	letters = newCharset(letterBytes)
	blanks  = newCharset(" \t")

	// Each has the dash of an unset variable.
	shapeCharsets = [shapeCount]*charset{
		cacheShape:   newCharset(letterBytes + "_-"),
		statusShape:  newCharset(digitBytes + "-"),
		countShape:   newCharset(digitBytes + "-"),
		decimalShape: newCharset(digitBytes + ".-"),
		paddedShape:  newCharset(digitBytes + " -"),
		hostShape:    newCharset(letterBytes + digitBytes + "._:[]%*~-"),
		methodShape:  newCharset(upperBytes + "_-"),
		schemeShape:  newCharset("htps-"),
		wordShape:    newCharset(letterBytes + digitBytes + "._/-"),
	}
)

// roleShapes are the shapes that follow from a role. The others are text.
var roleShapes = [roleCount]shape{
	requestRole: requestShape, methodRole: methodShape, hostRole: hostShape, urlRole: urlShape, pathRole: urlShape,
	statusRole: statusShape, bytesRole: countShape, lengthRole: listShape, rangeRole: listShape, sentLengthRole: countShape,
	fetchedRole: listShape, cacheControlRole: listShape, expiresRole: listShape, accelExpiresRole: listShape,
	setCookieRole: listShape, varyRole: listShape, ageRole: countShape, remainingRole: decimalShape, objectTTLRole: decimalShape,
	graceRole: decimalShape, keepRole: decimalShape, uncacheableRole: wordShape,
}
