# adzukifs, which makes the disks for `make run` and for the tests, from the code in filesys/.

$(eval $(call host_program,$(BUILD)/bin/adzukifs,plain,utils/disk/adzukifs/main.c))
ALL += $(BUILD)/bin/adzukifs

# The shell asks how large a file may be. That is for filesys/ to say, by refusing a write.
$(KERNEL_BUILD)/kernel/%.o: KERNEL_CPPFLAGS += -DFILE_SIZE_MAX=INT32_MAX
