package varnish

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

// version is a release of Varnish, as 701 for 7.1.
type version int

// The releases that matter to the log.
const (
	oldestVersion version = 600
	logsFragments version = 606 // varnishncsa -E implies the client side
	logsJSON      version = 700 // varnishncsa -j
	checksPID     version = 706 // readers of the shared log look for varnishd's process
)

func (v version) String() string { return fmt.Sprintf("%d.%d", v/100, v%100) }

// versionNumber matches 8, 7.1, 6.0.13r8, and the first line of varnishd -V.
var versionNumber = regexp.MustCompile(`(?:^v?|varnish-(?:plus-)?)(\d{1,2})(?:\.(\d{1,2})|\.x|$)`)

func parseVersion(text string) (version, error) {
	parts := versionNumber.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("%q: expected a release such as 6.0, 7.5 or 8", text)
	}
	major, _ := strconv.Atoi(parts[1])
	minor, _ := strconv.Atoi(parts[2])
	parsed := version(100*major + minor)
	if parsed < oldestVersion {
		return 0, fmt.Errorf("release %s is too old: expected %s or later", parsed, oldestVersion)
	}
	return parsed, nil
}

// installedVersion asks the varnishd in PATH.
func installedVersion() (version, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	output, err := exec.CommandContext(ctx, "varnishd", "-V").CombinedOutput()
	if err != nil {
		return 0, err
	}
	return parseVersion(string(output))
}
