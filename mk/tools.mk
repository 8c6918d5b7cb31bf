# adzukifs, and its two other names. Without libfuse 3 it has every command but mount.

FUSE_LIBRARIES := $(shell pkg-config --libs fuse3 2>/dev/null)
REPAIR_SOURCES := $(wildcard utils/disk/repair/*.c)
TOOL_SOURCES := $(filter-out %/mount_absent.c,$(wildcard utils/disk/adzukifs/*.c)) $(REPAIR_SOURCES) \
	lib/utf8.c $(if $(FUSE_LIBRARIES),$(wildcard utils/disk/fuse/*.c),utils/disk/adzukifs/mount_absent.c)

$(eval $(call host_program,$(BUILD)/bin/adzukifs,plain,$(TOOL_SOURCES),$(FUSE_LIBRARIES)))
$(eval $(call host_program,$(HOST_BUILD)/asan/adzukifs,asan,$(TOOL_SOURCES),$(FUSE_LIBRARIES)))

$(foreach variant,plain asan,$(call host_objects,$(variant),utils/disk/adzukifs/main.c)): VERSION
$(HOST_BUILD)/%/utils/disk/adzukifs/main.o: HOST_CPPFLAGS += -DADZUKI_VERSION='"$(VERSION)"'
$(foreach variant,plain asan,$(call host_objects,$(variant),$(wildcard utils/disk/fuse/*.c))): \
	HOST_CPPFLAGS += $(patsubst -I%,-isystem %,$(shell pkg-config --cflags fuse3 2>/dev/null))

# A folder that is shared with Windows may not hold links.
$(BUILD)/bin/mkfs.adzuki $(BUILD)/bin/fsck.adzuki: $(BUILD)/bin/adzukifs
	ln -sf adzukifs $@ 2>/dev/null || cp $(@D)/adzukifs $@

ALL += $(addprefix $(BUILD)/bin/,adzukifs mkfs.adzuki fsck.adzuki)
NEEDS_all += pkg-config libfuse3-dev fuse3

.PHONY: check-tools scale
CHECK_SUITES += tools
NEEDS_check-tools += git rsync fio
check-tools: all $(HOST_BUILD)/asan/adzukifs
	$(UNITTEST) tests/tools

NEEDS_scale += qemu-system-x86
scale: all ## time the largest jobs, in the tools and in the kernel, and each at a tenth
	$(PYTHON) -m tests.tools.scale
