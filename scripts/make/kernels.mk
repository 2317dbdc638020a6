.PHONY: generate check-generated check-arm64 check-tails bench-kernels

generate: ## Write the vector kernels from their definitions in scripts/kernelgen/kernels
	cd scripts/kernelgen && go run .

check-generated: ## Fail if a generated kernel is out of date
	cd scripts/kernelgen && go run . -check

check-arm64: ## Run the kernels' tests for arm64; needs qemu-user
	GOARCH=arm64 go test -exec qemu-aarch64 ./worker/internal/vec/... ./worker/internal/rng

check-tails: ## Count the normal draws beyond 4 to 7 deviations, among 150 billion
	go test ./worker/internal/rng -run TestNormalTails -v -tail-draws 1.5e11

bench-kernels: ## Time each kernel, and print the correlation product's share of the multiply-add peak
	go test -p 1 -run '^$$' -bench . -benchtime 300ms ./worker/internal/vec ./worker/internal/rng
