version: "2"

linters:
  default: standard
  enable:
    - asciicheck
    - bidichk
    - copyloopvar
    - dupl
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - makezero
    - mirror
    - misspell
    - nilerr
    - nolintlint
    - predeclared
    - reassign
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
    - whitespace
  settings:
    errcheck:
      # Code that writes a file checks its Close itself.
      exclude-functions:
        - (*os.File).Close
    gocognit:
      min-complexity: 30
    gocritic:
      disabled-checks:
        - captLocal # names follow the formulas
    nolintlint:
      require-explanation: true
      require-specific: true
    usetesting:
      context-background: false
  exclusions:
    generated: strict
    rules:
      # avo's instructions are meant to be dot-imported, so that a generator reads like assembly.
      - path: simd/gen/
        text: "dot-imports:"

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - quarkpipe

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
