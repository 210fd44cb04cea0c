package nginx

import (
	"errors"

	"github.com/hitcurve/hitcurve/config"
	"github.com/hitcurve/hitcurve/internal/server"
)

// Setup refers to the manual.
func (Profile) Setup(*config.Cache) (server.Setup, error) {
	return server.Setup{}, errors.New("there are no steps for this server: docs/log-formats.md has its format")
}
