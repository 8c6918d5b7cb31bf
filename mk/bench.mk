# `make bench [PEER=linux] [ARGS="options of adzuki bench"]`, and the tests of its counts.

NEEDS_bench += qemu-system-x86 $(if $(PEER),cpio e2fsprogs)

ALL += $(patsubst %.c,$(USER_BUILD)/%,$(wildcard utils/dev/bench/programs/*.c))

.PHONY: bench check-ceilings scale
bench: all ## measure speed; PEER=linux adds ext4, and ARGS=--mechanisms what each mechanism earns
	$(ADZUKI) bench $(if $(PEER),--peer=$(call quote,$(PEER))) $(ARGS)

CHECK_SUITES += ceilings
check-ceilings: all
	$(UNITTEST) tests/bench

NEEDS_scale += qemu-system-x86
scale: all ## time the largest jobs, in the tools and in the kernel, and each at a tenth
	$(PYTHON) -m tests.tools.scale

.PHONY: web-bench
NEEDS_web-bench = $(NEEDS_web) chromium
web-bench: web ## time the page in Chromium
	$(NODE) tests/web/bench.mjs
