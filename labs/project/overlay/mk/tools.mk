# adzukifs, which makes the disks for `make run` and for the tests, from the code in filesys/.

$(eval $(call host_program,$(BUILD)/bin/adzukifs,plain,utils/adzukifs/main.c))
ALL += $(BUILD)/bin/adzukifs
