# adzukifs, and its two other names. Without libfuse 3 it has every command but mount.

FUSE_LIBRARIES := $(shell pkg-config --libs fuse3 2>/dev/null)
REPAIR_SOURCES := $(wildcard utils/disk/repair/*.c)
TOOL_SOURCES := $(REPAIR_SOURCES) $(filter-out %/mount_absent.c $(if $(REPAIR_SOURCES),%/hooks.c),\
	$(wildcard utils/disk/adzukifs/*.c)) \
	lib/utf8.c $(if $(FUSE_LIBRARIES),$(wildcard utils/disk/fuse/*.c),utils/disk/adzukifs/mount_absent.c)

# The term project has no repair. There the tool shows the linker only its main(), so that its names
# cannot clash with a student's.
$(eval $(call host_program,$(BUILD)/bin/adzukifs,plain,\
	$(if $(REPAIR_SOURCES),$(TOOL_SOURCES),hidden-tool.c),$(FUSE_LIBRARIES)))
$(HOST_BUILD)/plain/hidden-tool.o: $(call host_objects,plain,$(TOOL_SOURCES))
	$(HOST_CC) -r -nostdlib -o $@ $^ && objcopy --keep-global-symbol=main $@
-include $(call sources_under,$(HOST_BUILD)/plain/utils/disk,*.d)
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

$(HOST_BUILD)/failing.so: tests/tools/failing.c
	mkdir -p $(@D)
	$(HOST_CC) -D_GNU_SOURCE $(HOST_CFLAGS) -shared -fPIC -o $@ $< -ldl

.PHONY: check-tools
CHECK_SUITES += tools
NEEDS_check-tools += git rsync fio
check-tools: all $(HOST_BUILD)/asan/adzukifs $(HOST_BUILD)/failing.so
	$(UNITTEST) tests/tools
