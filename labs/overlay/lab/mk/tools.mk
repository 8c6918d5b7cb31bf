# adzukifs makes and judges the tests' disks, so it comes ready built, not from this filesys/.

PREBUILT_TOOL := $(wildcard utils/prebuilt/adzukifs-$(shell uname -m))
$(BUILD)/bin/adzukifs: $(PREBUILT_TOOL)
	$(if $(and $<,$(filter Linux,$(shell uname -s))),install -D $< $@,$(error this lab needs Linux \
	    on one of: $(patsubst utils/prebuilt/adzukifs-%,%,$(wildcard utils/prebuilt/*)). The \
	    Dockerfile gives you one))

ALL += $(BUILD)/bin/adzukifs

# Until the lab is done, some helpers have no caller.
UNFINISHED := -Wno-unused-function -Wno-unused-variable
KERNEL_CFLAGS += $(UNFINISHED)
HOST_CFLAGS += $(UNFINISHED)
