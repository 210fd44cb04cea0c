package main

import (
	"context"

	"github.com/alecthomas/kingpin/v2"

	"github.com/hitcurve/hitcurve/internal/command/check"
)

func checkCommand(command *kingpin.CmdClause) action {
	settings := declareSettings(command)
	var isGiven bool
	file := command.Arg("file", "A log; - is standard input. Each cache's own source when left out.").
		Action(func(*kingpin.ParseContext) error { isGiven = true; return nil }).String()

	return func(ctx context.Context, env environment) error {
		loaded, err := settings.load()
		if err != nil {
			return err
		}
		if isGiven {
			*file = logPath(*file)
		}
		return check.Run(ctx, env.stdout, loaded, *file)
	}
}
