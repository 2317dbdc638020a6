# Targets for one topic each are under scripts/make.

TOOLS := $(CURDIR)/.tools

export CGO_ENABLED := 0
# Seeds the property tests; 0 takes a random seed.
export RAPID_SEED ?= 1

.PHONY: build test linter lint typecheck help clean

build: ## bin/shortfall
	go build -o bin/shortfall .

test: ## All tests; gets a redis-server if there is none
	server=$$(scripts/get-redis $(TOOLS)) && SHORTFALL_TEST_REDIS_SERVER=$$server go test -timeout 12m ./...

GOLANGCI_VERSION := v2.15.0
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

$(GOLANGCI):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

linter: $(GOLANGCI)

lint: linter ## go vet and golangci-lint on every module
	for module in $$(git ls-files '*go.mod'); do \
		(cd $$(dirname $$module) && go vet ./... && $(GOLANGCI) run) || exit 1; \
	done

typecheck: ## mypy on every Python script
	for script in $$(git ls-files '*.py'); do mypy --strict --ignore-missing-imports $$script || exit 1; done

help: ## This list
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 22

clean:
	rm -rf bin dist

-include scripts/make/*.mk
