# The graded suite, in the kernel and on the host. docs/testing.md describes it.

FRAMEWORK_SOURCES := $(filter-out %/kernel.c %/counted.c %/host.c %/program.c,$(wildcard tests/framework/*.c))
FS_TEST_SOURCES := $(FRAMEWORK_SOURCES) $(wildcard tests/behaviour/*.c tests/behaviour/also/*.c \
	tests/behaviour/hidden/*.c tests/fs/*.c)
GRADED_SOURCES := $(FS_TEST_SOURCES) tests/framework/kernel.c tests/framework/counted.c \
	$(wildcard tests/kernel/*.c tests/*/graded/*.c) $(if $(wildcard tests/crash),tests/spec/call.c)

$(BUILD)/test-kernel.elf: $(KERNEL_OBJECTS) $(GRADED_SOURCES:%.c=$(KERNEL_BUILD)/%.o) boot/kernel.ld
	$(KERNEL_LINK)

$(foreach variant,asan tsan coverage,$(eval $(call host_program,\
	$(HOST_BUILD)/$(variant)/fs-tests,$(variant),$(FS_TEST_SOURCES) \
	tests/framework/host.c tests/framework/program.c)))

# Only filesys/ is compiled to call the simulator, which takes the place of the host's platform.h.
# With DWARF 5, addr2line names the wrong file for a function in a header.
SIMULATOR := $(HOST_BUILD)/simulator/fs-tests
SIMULATOR_OBJECTS := $(call host_objects,simulator,$(FRAMEWORK_SOURCES) tests/framework/program.c \
	$(wildcard tests/simulator/*.c tests/spec/*.c tests/checker/*.c tests/behaviour/*.c \
	tests/behaviour/simulated/*.c) \
	kernel/trace/disk_model.c $(filter-out %/host/platform.c %/host/locks.c,$(HOST_LIBRARY_SOURCES)))
$(HOST_BUILD)/simulator/filesys/%.o: HOST_CFLAGS += -O0 -gdwarf-4 -w -fsanitize=thread,bounds -fno-builtin \
	-U_FORTIFY_SOURCE $(foreach name,memcpy memmove memset strcmp,-D$(name)=__tsan_$(name))
# Before version 15, Clang leaves the copying of a struct to the C library, which is not watched.
OLD_CLANG = $(shell $(HOST_CC) --version 2>/dev/null | grep -E 'clang version ([0-9]|1[0-4])\.')
$(HOST_BUILD)/simulator/filesys/%.o: AFTER_COMPILING = $(if $(OLD_CLANG),\
	objcopy $(foreach name,memcpy memmove memset,--redefine-sym $(name)=__tsan_$(name)) $@)
$(SIMULATOR_OBJECTS): HOST_CFLAGS += $(USES_UCONTEXT)
$(SIMULATOR): $(SIMULATOR_OBJECTS)
	$(announce)$(host_compiler_simulator) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^)
-include $(SIMULATOR_OBJECTS:.o=.d)

.PHONY: test-kernel test-programs host-tests grade check-graded check-sanitizers

test-kernel: $(BUILD)/test-kernel.elf $(BUILD)/bin/adzukifs test-programs \
	$(if $(wildcard tests/behaviour/simulated),$(SIMULATOR))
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
