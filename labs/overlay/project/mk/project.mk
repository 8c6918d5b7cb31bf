# What only the term project's tree has.

# Work that was copied in from an older handout may have brought that one's interface along.
ifeq ($(shell grep -l fs_note filesys/fs_optional.h 2>/dev/null),)
$(info The interface in filesys/ is an older handout's. Replacing it; the old files end in ~.)
$(shell cp -b labs/interface/* filesys)
endif

.PHONY: bench coverage
bench: $(BUILD)/host/simulator/fs-tests $(BUILD)/bin/adzukifs ## count your disk commands on a few workloads
	$(ADZUKI) measure

host-tests: $(HOST_BUILD)/coverage/fs-tests
NEEDS_coverage += qemu-system-x86
coverage: $(HOST_BUILD)/coverage/fs-tests $(BUILD)/test-kernel.elf $(BUILD)/bin/adzukifs ## list your lines that no test runs
	-$(ADZUKI) test --on coverage
