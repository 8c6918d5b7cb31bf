# Power cuts, faults, the model and the fuzzers. docs/crashes.md describes them.

# The simulator's objects come before the library's own platform.h, and so take its place.
CRASH_SOURCES := $(wildcard tests/crash/*.c tests/checker/*.c tests/spec/*.c utils/disk/repair/*.c) \
	$(addprefix tests/simulator/,locks.c memory.c races.c report.c threads.c) tests/repair/flips.c \
	tests/framework/check.c tests/framework/verdict.c
$(foreach variant,plain asan coverage,$(eval $(call host_program,\
	$(HOST_BUILD)/$(variant)/crash-test,$(variant),$(CRASH_SOURCES))))
$(foreach variant,plain asan coverage,$(call host_objects,$(variant),$(filter tests/crash/% \
	tests/checker/% tests/simulator/%,$(CRASH_SOURCES)))): HOST_CFLAGS += $(USES_UCONTEXT)

FUZZ_SOURCES_image := tests/fuzz/image.c $(wildcard utils/disk/repair/*.c)
FUZZ_SOURCES_elf := tests/fuzz/elf.c kernel/process/elf.c
FUZZ_TARGETS := image elf
$(foreach target,$(FUZZ_TARGETS),\
	$(eval $(call host_program,$(HOST_BUILD)/fuzz/fuzz-$(target),fuzz,$(FUZZ_SOURCES_$(target))))\
	$(foreach variant,asan coverage,$(eval $(call host_program,\
	$(HOST_BUILD)/$(variant)/fuzz-$(target),$(variant),$(FUZZ_SOURCES_$(target)) tests/fuzz/replay.c))))

.PHONY: check-proofs check-sweeps soak fuzz coverage
CHECK_SUITES += proofs
check-proofs: all $(HOST_BUILD)/plain/crash-test $(HOST_BUILD)/asan/crash-test \
		$(FUZZ_TARGETS:%=$(HOST_BUILD)/asan/fuzz-%)
	$(UNITTEST) tests/crash tests/fuzz

CI_TARGETS += check-sweeps
check-sweeps: $(HOST_BUILD)/plain/crash-test
	$(UNITTEST) tests/crash/longer.py

# tee hides the sweep's status, but only a sweep that passes prints the count that awk demands.
NEEDS_soak += $(NEEDS_check)
soak: all host-tests $(HOST_BUILD)/plain/crash-test ## run the long proofs, and every mutant (some hours)
	$(HOST_BUILD)/plain/crash-test twos threes=400000 long=600 faults=200 bad-sectors=200 threads=2000 \
	    oracle=1000 | tee $(BUILD)/soak.log
	@awk '/distinct crash states/ { states = $$1 } END { exit states < 10000000 }' $(BUILD)/soak.log || \
	    { echo "The sweep did not pass 10 million states." >&2; exit 1; }
	$(HOST_BUILD)/plain/crash-test --largest-cache twos=4000 long=60 faults=4 bad-sectors=8 threads=200
	$(HOST_BUILD)/plain/crash-test --format-1 twos=4000 long=60 faults=16 bad-sectors=16 threads=200
	ADZUKI_KILLS=200 ADZUKI_LOGS=20 $(UNITTEST) tests/crash/test_kernel.py
	$(ADZUKI) test --on kernel --on tsan --seeds 25 concurrency user/fuzz*
	$(ADZUKI) test --on kernel --on asan --each-option
	$(MAKE) $(SOAK_TARGETS)

FUZZ_SECONDS ?= 1200
NEEDS_fuzz += clang libclang-rt-dev
fuzz: $(FUZZ_TARGETS:%=fuzz-%) ## fuzz images and executables, for FUZZ_SECONDS each
fuzz-%: $(HOST_BUILD)/fuzz/fuzz-% FORCE
	mkdir -p $(BUILD)/corpus/$* tests/fuzz/found/$*
	$< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -malloc_limit_mb=64 -max_len=1024 -len_control=5 \
	    -verbosity=0 -print_funcs=0 -print_final_stats=1 \
	    -artifact_prefix=tests/fuzz/found/$*/ $(BUILD)/corpus/$*

NEEDS_coverage += gcovr
COVERAGE := $(HOST_BUILD)/coverage
coverage: $(addprefix $(COVERAGE)/,fs-tests crash-test fuzz-image) $(BUILD)/bin/adzukifs ## report how much of filesys/ the host tests run
	find $(COVERAGE) -name '*.gcda' -delete
	$(ADZUKI) test --on coverage
	$(COVERAGE)/crash-test ones=300 long=4 format=2 faults=16 bad-sectors=8 threads=40 oracle=10
	$(COVERAGE)/fuzz-image --seeds 0 4000 >/dev/null
	gcovr --filter filesys/ --print-summary --txt - --html-details $(COVERAGE)/index.html $(COVERAGE)
