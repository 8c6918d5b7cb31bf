# `make portability`: other systems, compilers and processors. docs/running.md says what each part
# shows. Each builds in a folder of its own, which is kept, so a second run is much quicker.

PORTS := $(BUILD)/portability
DEBIAN_ROOT ?= $(PORTS)/debian13

# The sections that depend most on the compiler. `make ci` runs these in place of the whole suite.
PORT_SAMPLE := kernel user
PORT_TESTS :=
PORT_PARTS := clang gcc arm64 macos bochs debian13

.PHONY: portability portability-quick $(addprefix portability-,$(PORT_PARTS))
NEEDS_portability-quick = $(foreach part,$(PORT_PARTS),$(NEEDS_portability-$(part)))
NEEDS_portability = $(NEEDS_portability-quick)

portability: ## try Debian 13, clang, the host's GCC, arm64, macOS's headers and Bochs
	for part in $(PORT_PARTS); do \
	    echo "== portability-$$part" && $(MAKE) portability-$$part || failed="$$failed $$part"; \
	done; \
	echo "portability: $${failed:+failed:}$${failed:-every part passed}" && [ -z "$$failed" ]

CI_TARGETS += portability-quick
portability-quick:
	for part in $(PORT_PARTS); do \
	    $(MAKE) portability-$$part PORT_TESTS='$(PORT_SAMPLE)' || exit; \
	done

NEEDS_portability-clang += clang lld llvm $(NEEDS_grade)
NEEDS_portability-gcc += $(NEEDS_grade)
portability-clang portability-gcc: portability-%:
	$(MAKE) BUILD=$(PORTS)/$* WERROR=1 CROSS_CC=$* HOST_CC=$* test-kernel
	ADZUKI_BUILD=$(PORTS)/$* $(ADZUKI) test $(PORT_TESTS)

# The two processors must make the same image, byte for byte, and survive the same power cuts.
ARM64 := $(PORTS)/arm64
NEEDS_portability-arm64 += gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
portability-arm64: $(BUILD)/bin/adzukifs
	$(MAKE) BUILD=$(ARM64) WERROR=1 HOST_CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar \
	    LDFLAGS=-static FUSE_LIBRARIES= $(ARM64)/bin/adzukifs $(ARM64)/host/plain/crash-test
	rm -rf $(ARM64)/*.img $(ARM64)/copy
	SOURCE_DATE_EPOCH=1 $< mkfs $(ARM64)/native.img --from docs
	SOURCE_DATE_EPOCH=1 qemu-aarch64 $(ARM64)/bin/adzukifs mkfs $(ARM64)/arm64.img --from docs
	cmp $(ARM64)/native.img $(ARM64)/arm64.img
	qemu-aarch64 $(ARM64)/bin/adzukifs get $(ARM64)/native.img / $(ARM64)/copy
	diff -r docs $(ARM64)/copy
	qemu-aarch64 $(ARM64)/bin/adzukifs fsck tests/fixtures/version1.img
	$(if $(PORT_TESTS),,qemu-aarch64 $(ARM64)/host/plain/crash-test ones)

# Zig carries macOS's headers and the stubs of its libraries. Debian has no Zig, so it comes from
# conda-forge. Nothing here can run what it makes.
ZIG ?= $(or $(shell command -v zig),$(PORTS)/zig/bin/zig)
MACOS_PROGRAMS := bin/adzukifs host/plain/crash-test host/asan/fs-tests lab/run-store lab/run-queue
portability-macos:
	[ -x $(ZIG) ] || micromamba create -q -y -p $(call quote,$(abspath $(PORTS))/zig) \
	    -c conda-forge zig=0.15 || \
	    { echo "macOS's headers need zig or micromamba on PATH; they were NOT checked."; \
	      [ -n "$(PORT_TESTS)" ] && ! command -v micromamba; }
	[ ! -x $(ZIG) ] || $(MAKE) BUILD=$(PORTS)/macos WERROR=1 OPT=-O0 SANITIZE= FUSE_LIBRARIES= \
	    HOST_CC='$(ZIG) cc -target aarch64-macos' AR='$(ZIG) ar' \
	    $(addprefix $(PORTS)/macos/,$(MACOS_PROGRAMS))

NEEDS_portability-bochs += $(NEEDS_run) bochs bochs-term bochsbios vgabios
portability-bochs: all
	$(UNITTEST) tests/launcher/bochs.py

# The README's commands, from the same bare system and the same set-up as the Dockerfile's. The
# short form has the suites that depend on QEMU and GDB, and is left out where it cannot run.
NEEDS_portability-debian13 += debootstrap rsync
DEBIAN_SUITES := launcher audit graded
in_debian13 = sh utils/dev/make/fresh-debian trixie $(DEBIAN_ROOT)
portability-debian13:
	if [ "$$(id -u)" = 0 ] && unshare --mount --pid --fork --mount-proc true; then \
	    $(MAKE) portability-debian13-as-root; \
	else \
	    echo "Debian 13 needs root, and the right to mount; it was NOT checked."; \
	    [ -n "$(PORT_TESTS)" ]; \
	fi

.PHONY: portability-debian13-as-root
portability-debian13-as-root:
	$(in_debian13) sh -c 'rm -f disk.img; echo "echo kept > f" | utils/dev/make/bootstrap run'
	echo 'cat f' | $(in_debian13) make run | grep -x kept
	$(in_debian13) make SETUP=yes $(if $(PORT_TESTS),$(DEBIAN_SUITES:%=check-%),grade check) </dev/null
