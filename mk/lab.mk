# The storage lab. docs/storage-lab.md describes it.

LAB_BUILD := $(BUILD)/lab
LAB_STORES := $(addprefix utils/run/experiments/native/,flat.c contiguous.c linked.c indexed.c)
LAB_PROGRAMS := $(addprefix $(LAB_BUILD)/,kernel.elf allocate schedule)

$(LAB_BUILD)/kernel.elf: $(KERNEL_OBJECTS) $(KERNEL_BUILD)/utils/run/experiments/workloads.o boot/kernel.ld
	mkdir -p $(@D)
	$(KERNEL_LINK)
$(eval $(call host_program,$(LAB_BUILD)/allocate,plain,\
	utils/run/experiments/native/allocate.c utils/run/experiments/native/words.c $(LAB_STORES) kernel/trace/disk_model.c))
$(eval $(call host_program,$(LAB_BUILD)/schedule,plain,\
	utils/run/experiments/native/schedule.c utils/run/experiments/native/words.c devices/disk/disk_queue.c \
	devices/disk/disk_schedulers.c))

.PHONY: lab check-lab
NEEDS_lab += qemu-system-x86 python3-matplotlib
lab: all $(LAB_PROGRAMS) ## run the storage experiments, into build/lab/index.html
	$(ADZUKI) lab

CHECK_SUITES += lab
check-lab: all $(LAB_PROGRAMS)
	$(UNITTEST) tests/lab

# The pages are tried in a browser, which is too large to install for every `make check`.
.PHONY: check-pages
CI_TARGETS += check-pages
NEEDS_check-pages += $(NEEDS_lab) chromium
check-pages: lab
	$(UNITTEST) tests/lab/pages.py
