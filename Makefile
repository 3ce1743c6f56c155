# make            the commands, in bin/
# make MPI=1      the same, with a qinvert for mpirun and srun; MPICC names the compiler
# make demo       a small ensemble, its 6x6 matrix, and energy levels in a plot
# make test       the tests; TESTFLAGS go to go test
# make lint       go vet, golangci-lint and shellcheck
# make bench      the benchmarks; PARTS=precision measures the gain of distillation
# make generate   the assembly kernels and docs/commands.md
# make check-api  the exported Go API against that of every release
# make install    under PREFIX, staged in DESTDIR; make uninstall takes it away
# make dist       a tarball and a .deb, in dist/

PREFIX ?= /usr/local
export PREFIX DESTDIR

# With -trimpath everywhere, builds, tests and linters of any clone share Go's cache.
export GOFLAGS := -trimpath $(GOFLAGS)
export CGO_ENABLED := 1
# make deps describes the chosen HDF5 here. Go's cache does not look at the description, so its checksum goes into a flag.
export PKG_CONFIG_PATH := $(CURDIR)/build/pkgconfig$(if $(PKG_CONFIG_PATH),:$(PKG_CONFIG_PATH))
GIVEN_CPPFLAGS := $(filter-out -DQUARKPIPE_HDF5=%,$(CGO_CPPFLAGS))
export CGO_CPPFLAGS = $(strip $(GIVEN_CPPFLAGS) -DQUARKPIPE_HDF5=$(firstword $(shell grep -hs '^[CL]' build/pkgconfig/hdf5.pc | cksum)))

.PHONY: all deps demo test test-demo test-portable test-arm test-mpi lint bench generate commands-page check-generated check-api install uninstall dist clean
.NOTPARALLEL:

all: deps
	go build -buildvcs=false -o bin/ ./cmd/...
ifeq ($(MPI),1)
	scripts/with-mpi.sh go build -buildvcs=false -tags mpi -o bin/ ./cmd/qinvert
endif

deps:
	@scripts/deps.sh build
	@scripts/link-hdf5.sh

demo: all
	@rm -rf build/demo
	@PATH="$$PWD/bin:$$PATH" scripts/demo.sh build/demo

# The longest package starts first.
test: deps
	@scripts/deps.sh test || echo "The tests that need these are skipped."
	go test $(TESTFLAGS) ./lib/contract ./...

test-demo: deps
	QUARKPIPE_SLOW=1 go test $(TESTFLAGS) -run TestDemo ./tests

# The plain Go kernels, which serve processors without AVX2 or NEON. The tag is in GOFLAGS, so that the commands of the tests get it too.
test-portable: export GOFLAGS += -tags=purego
test-portable: deps
	go test $(TESTFLAGS) -skip TestRanksWithWholeBlocks ./lib/internal/simd ./lib/smear ./lib/solver
	go test $(TESTFLAGS) -run TestEverySolverAndKernelPathMatchesExact ./lib/contract

# The NEON kernels, emulated. Without cgo they need no ARM build of HDF5.
test-arm: export GOARCH := arm64
test-arm: export CGO_ENABLED := 0
test-arm:
	@scripts/deps.sh arm
	go vet ./lib/internal/simd
	go build ./lib/...
	go test $(TESTFLAGS) -exec qemu-aarch64 ./lib/internal/simd ./lib/internal/dense
	go test $(TESTFLAGS) -exec qemu-aarch64 -run 'TestPrimitivesMatch|TestAPEPlaquette|TestPlaneWave' ./lib/contract ./lib/smear
	go test $(TESTFLAGS) -exec qemu-aarch64 -run 'TestEveryMethodOnEveryPath/neon/(multigrid|bicgstab)' ./lib/solver

# qinvert on several ranks, with MPICH and with Open MPI.
test-mpi: deps
	@scripts/deps.sh test mpis
	QUARKPIPE_MPI=1 go test $(TESTFLAGS) -p 1 -run TestMPI ./tests ./lib/contract

lint: deps
	@scripts/lint.sh

bench: all
	@scripts/bench.sh $(PARTS)

generate: commands-page
	cd lib/internal/simd/gen && go run .

commands-page: all
	scripts/commands-page.sh bin > build/commands.md
	mv build/commands.md docs/commands.md

check-generated:
	@scripts/check-generated.sh

check-api: deps
	@scripts/releases.sh check

install: all
	@scripts/install.sh install

uninstall:
	@scripts/install.sh uninstall

dist: all
	@scripts/dist.sh

clean:
	rm -rf bin build dist
