package reasons

import (
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/internal/cause"
	"github.com/hitcurve/hitcurve/internal/core/ledger"
)

func TestAnExpiryByAGuessedTTLSaysSo(t *testing.T) {
	for _, c := range []struct {
		guessesTTLs bool
		ruleIn      string
		isGuess     bool
	}{{true, "", true}, {true, "default.vcl", false}, {false, "", false}} {
		var row ledger.Reason
		row.Cause, row.Reasons, row.Rule.File = cause.Expired, cause.ByExpiry, c.ruleIn
		subject := Subject{GuessesTTLs: c.guessesTTLs}
		got := subject.evidenceFor(&row, new(wordings[cause.ByExpiry]))
		if strings.Contains(got, "a guess") != c.isGuess {
			t.Errorf("%+v: %s", c, got)
		}
	}
}
