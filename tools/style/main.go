// Command style lists the Go code, in the given files and folders, that breaks one of two rules: the header of an if or
// a switch may only declare, and a line has at most 120 columns. Its test applies them to the whole module.
package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"
)

// These match the settings of lll in .golangci.yml.
const (
	maxColumns = 120
	tabWidth   = 4
)

func main() {
	faults, err := checkTrees(os.Args[1:]...)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	for _, fault := range faults {
		fmt.Println(fault)
	}
	if len(faults) > 0 {
		os.Exit(1)
	}
}

func checkTrees(roots ...string) ([]string, error) {
	var faults []string
	visit := func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || filepath.Ext(path) != ".go" {
			return err
		}
		code, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		found, err := check(path, string(code))
		faults = append(faults, found...)
		return err
	}
	for _, root := range roots {
		if err := filepath.WalkDir(root, visit); err != nil {
			return nil, err
		}
	}
	return faults, nil
}

func check(path, code string) ([]string, error) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, code, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var faults []string
	for node := range ast.Preorder(file) {
		if statement := initStatement(node); statement != nil && !isDeclaration(statement) {
			line := positions.Position(statement.Pos()).Line
			faults = append(faults, fmt.Sprintf("%s:%d: the header hides a side effect", path, line))
		}
	}
	for i, line := range strings.Split(code, "\n") {
		if columns := utf8.RuneCountInString(line) + (tabWidth-1)*strings.Count(line, "\t"); columns > maxColumns {
			faults = append(faults, fmt.Sprintf("%s:%d: the line has %d columns", path, i+1, columns))
		}
	}
	return faults, nil
}

// initStatement returns what precedes the semicolon in the header of an if or a switch, or nil.
func initStatement(node ast.Node) ast.Stmt {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init
	case *ast.SwitchStmt:
		return node.Init
	case *ast.TypeSwitchStmt:
		return node.Init
	}
	return nil
}

func isDeclaration(statement ast.Stmt) bool {
	assignment, ok := statement.(*ast.AssignStmt)
	return ok && assignment.Tok == token.DEFINE
}
