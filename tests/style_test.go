package tests

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// A reader takes what stands in the header of an if for part of the test, and so misses an assignment there.
func TestHeadersOnlyDeclare(t *testing.T) {
	t.Parallel()
	files, root := token.NewFileSet(), testenv.Root(t)
	check(filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if path == filepath.Join(root, "build") || path == filepath.Join(root, "vendor") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		for node := range ast.Preorder(must(parser.ParseFile(files, path, nil, parser.SkipObjectResolution))) {
			var header ast.Stmt
			switch statement := node.(type) {
			case *ast.IfStmt:
				header = statement.Init
			case *ast.SwitchStmt:
				header = statement.Init
			}
			if assignment, ok := header.(*ast.AssignStmt); header != nil && (!ok || assignment.Tok != token.DEFINE) {
				t.Errorf("%v: put this statement on a line of its own", files.Position(header.Pos()))
			}
		}
		return nil
	}))
}
