# `make debug [TEST=name [BOOT=2] [STOP=start]] [PROGRAM=name] [DISK=image] [ARGS="options of adzuki debug"]`.
# Unless DISK is given, the disk is temporary, so several of these can run at once.
#
# An optimized kernel hides variables and jumps between lines. So this builds the kernel and the
# programs a second time, unoptimized, in a folder of their own, and shares only the host's tools.

DEBUG_BUILD := $(BUILD)/debug
DEBUG_DISK = $(filter command,$(origin DISK))

DEBUG_OPTIONS = $(if $(TEST),--test=$(call quote,$(TEST)) $(if $(filter start,$(STOP)),,--to-failure)) \
	$(if $(filter 2,$(BOOT)),--second-boot) \
	$(if $(PROGRAM),--program=$(call quote,$(PROGRAM))) \
	$(if $(DEBUG_DISK),--disk=$(call quote,$(DISK)))

# The programs on a disk that exists came from the normal build, so their symbols must too.
DEBUG_LAUNCHER = $(if $(DEBUG_DISK),$(ADZUKI) debug --kernel=$(DEBUG_BUILD)/kernel.elf,\
	ADZUKI_BUILD="$$ADZUKI_BUILD/debug" $(ADZUKI) debug)

.PHONY: debug debug-build debug-products
debug: debug-build $(if $(DEBUG_DISK),$(USER_EXAMPLES)) ## boot under GDB; TEST=name stops where that fails, and PROGRAM=name in its main
	$(DEBUG_LAUNCHER) $(DEBUG_OPTIONS) $(ARGS)

debug-build: $(BUILD)/bin/adzukifs
	mkdir -p $(DEBUG_BUILD) && ln -sfn ../bin $(DEBUG_BUILD)/bin
	$(MAKE) BUILD=$(DEBUG_BUILD) OPT=-O0 SETUP=no debug-products

# The second make builds this. ARGS may ask for the test kernel too.
debug-products: $(BUILD)/kernel.elf $(USER_EXAMPLES) prune-examples \
	$(if $(TEST)$(findstring test,$(ARGS)),$(BUILD)/test-kernel.elf test-programs \
	$(if $(wildcard tests/behaviour/simulated),$(BUILD)/host/simulator/fs-tests))
