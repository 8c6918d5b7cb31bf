# Where filesys/ is a student's work, its objects are checked before each program that is graded is
# linked. utils/run/grader/rules.py has the rules. `make CHECK_WORK=` does without.

CHECK_WORK ?= $(IS_STUDENTS_WORK)

# PROGRAM, the FOLDER of its objects, those OBJECTS, and the program whose check goes BEFORE, so
# that a fault is told only once.
checked = $(BUILD)/checked/$(notdir $(1)).stamp
define check_before_linking
$(1): $(call checked,$(1))
$(call checked,$(1)): $(3) | $(if $(4),$(call checked,$(4)))
	$$(PYTHON) -m utils.run.grader.rules $(2) $$^
	mkdir -p $$(@D) && touch $$@
endef

ifneq ($(CHECK_WORK),)
$(eval $(call check_before_linking,$(BUILD)/kernel.elf,$(KERNEL_BUILD),$(KERNEL_OBJECTS)))
$(eval $(call check_before_linking,$(BUILD)/test-kernel.elf,$(KERNEL_BUILD),\
	$(KERNEL_OBJECTS) $(GRADED_SOURCES:%.c=$(KERNEL_BUILD)/%.o),kernel.elf))
ifneq ($(wildcard tests/behaviour/simulated),)
$(eval $(call check_before_linking,$(SIMULATOR),$(HOST_BUILD)/simulator,$(SIMULATOR_OBJECTS),\
	test-kernel.elf))
endif
# Only the project's adzukifs holds the student's code.
ifneq ($(wildcard labs/interface),)
$(eval $(call check_before_linking,$(BUILD)/bin/adzukifs,$(HOST_BUILD)/plain,\
	$(call host_objects,plain,hidden-tool.c $(HOST_LIBRARY_SOURCES)),kernel.elf))
endif
endif
