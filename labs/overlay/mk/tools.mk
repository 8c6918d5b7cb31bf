# adzukifs makes and judges the tests' disks, so it comes ready built, not from this filesys/.

$(BUILD)/bin/adzukifs: utils/adzukifs.prebuilt
	install -D $< $@

ALL += $(BUILD)/bin/adzukifs
CHECK_SUITES := graded sanitizers

# Until the lab is done, some helpers have no caller.
UNFINISHED := -Wno-unused-function -Wno-unused-parameter -Wno-unused-variable
KERNEL_CFLAGS += $(UNFINISHED)
HOST_CFLAGS += $(UNFINISHED)
