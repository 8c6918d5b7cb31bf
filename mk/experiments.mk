# The storage experiments. docs/storage-lab.md describes them.

NATIVE := utils/run/experiments/native
EXPERIMENT_PROGRAMS := $(addprefix $(BUILD)/lab/,kernel.elf allocate schedule)

$(BUILD)/lab/kernel.elf: $(KERNEL_OBJECTS) $(KERNEL_BUILD)/utils/run/experiments/workloads.o boot/kernel.ld
	mkdir -p $(@D)
	$(KERNEL_LINK)
$(eval $(call host_program,$(BUILD)/lab/run-store,plain,\
	$(filter-out %/schedule.c,$(wildcard $(NATIVE)/*.c)) kernel/trace/disk_model.c))
$(eval $(call host_program,$(BUILD)/lab/run-queue,plain,\
	$(NATIVE)/schedule.c devices/disk/disk_queue.c devices/disk/disk_schedulers.c))

# These are other names for `adzuki lab allocate` and `adzuki lab schedule`.
$(BUILD)/lab/allocate $(BUILD)/lab/schedule: $(BUILD)/lab/run-store $(BUILD)/lab/run-queue
	printf '#!/bin/sh\nADZUKI_BUILD=%s exec sh %s lab $(@F) "$$@"\n' \
	    $(call quote,$(call quote,$(ADZUKI_BUILD))) $(call quote,$(call quote,$(CURDIR)/utils/adzuki)) >$@
	chmod +x $@
ALL += $(BUILD)/lab/schedule $(BUILD)/lab/allocate

.PHONY: lab check-lab
NEEDS_lab += qemu-system-x86 python3-matplotlib
lab: all $(EXPERIMENT_PROGRAMS) ## run the storage experiments, into build/lab/index.html
	$(ADZUKI) lab

CHECK_SUITES += lab
check-lab: all $(EXPERIMENT_PROGRAMS)
	$(UNITTEST) tests/experiments
