# The graded suite, in the kernel and on the host. docs/testing.md describes it.

FRAMEWORK_SOURCES := $(filter-out %/kernel.c %/host.c,$(wildcard tests/framework/*.c))
FS_TEST_SOURCES := $(FRAMEWORK_SOURCES) $(wildcard tests/behaviour/*.c tests/behaviour/also/*.c \
	tests/behaviour/hidden/*.c tests/fs/*.c)
GRADED_SOURCES := $(FS_TEST_SOURCES) tests/framework/kernel.c \
	$(wildcard tests/crash/op.c tests/kernel/*.c tests/*/graded/*.c)

$(BUILD)/test-kernel.elf: $(KERNEL_OBJECTS) $(GRADED_SOURCES:%.c=$(KERNEL_BUILD)/%.o) boot/kernel.ld
	$(KERNEL_LINK)

$(foreach variant,asan tsan coverage,$(eval $(call host_program,\
	$(HOST_BUILD)/$(variant)/fs-tests,$(variant),$(FS_TEST_SOURCES) tests/framework/host.c)))

.PHONY: test-kernel test-programs host-tests grade check-graded check-sanitizers

test-kernel: $(BUILD)/test-kernel.elf $(BUILD)/bin/adzukifs test-programs
host-tests: $(HOST_BUILD)/asan/fs-tests $(HOST_BUILD)/tsan/fs-tests $(BUILD)/bin/adzukifs
ALL += test-kernel
test-programs: $(patsubst %.c,$(USER_BUILD)/%,$(wildcard tests/*/programs/*.c))

grade: test-kernel ## run the graded suite and print the score; LAB=name scores one lab, and PARTS=1,2 what is due
	$(ADZUKI) grade $(if $(filter command,$(origin LAB)),--lab=$(call quote,$(LAB))) \
	    --parts=$(call quote,$(PARTS))

check-graded: test-kernel
	$(ADZUKI) test

check-sanitizers: host-tests
	$(ADZUKI) test --on asan --on tsan

CHECK_SUITES += graded sanitizers
NEEDS_test-kernel += qemu-system-x86
