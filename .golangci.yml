version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocognit
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        shared:
          files: ["**/shared/**", "${base-path}/internal/**"]
          deny:
            - pkg: github.com/shortfall-risk/shortfall/coordinator
              desc: what both sides use imports neither
            - pkg: github.com/shortfall-risk/shortfall/worker
              desc: what both sides use imports neither
        worker:
          files: ["**/worker/**", "!$test"]
          deny:
            - pkg: github.com/shortfall-risk/shortfall/coordinator
              desc: a worker knows only the wire format
            - pkg: github.com/redis
              desc: a worker never touches the store
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
