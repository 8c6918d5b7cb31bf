# Installs what the goals on the command line need, before anything is built. SETUP=no only
# reports what is missing; SETUP=yes installs without asking.
#
# A goal needs NEEDS_all and NEEDS_<goal>; check-NAME needs NEEDS_check too.
# `make setup-<goal>` installs a goal's packages and stops, and `make setup` does so for all goals.

SETUP ?= ask

HOST_IS_X86 := $(filter x86_64 i%86,$(shell uname -m))

NEEDS_all += gcc libc6-dev gcc-i686-linux-gnu python3
# Debian has GRUB for a PC's BIOS only on x86. Without it the launcher uses QEMU's own loader.
NEEDS_run += qemu-system-x86 \
	$(if $(and $(HOST_IS_X86),$(shell command -v apt-get)),grub-common grub-pc-bin xorriso)
NEEDS_debug += qemu-system-x86 $(if $(HOST_IS_X86),gdb,gdb-multiarch)
NEEDS_grade += $(NEEDS_debug)
NEEDS_check += $(NEEDS_run) $(NEEDS_debug) qemu-utils
NEEDS_ci += $(foreach goal,lint check $(CI_TARGETS),$(NEEDS_$(goal)))
NEEDS_setup = $(foreach list,$(filter-out NEEDS_setup,$(filter NEEDS_%,$(.VARIABLES))),$($(list)))

SETUP_GOALS := $(patsubst setup-%,%,$(filter-out clean help dist uninstall,$(or $(MAKECMDGOALS),all)))
SETUP_GOALS += $(if $(filter check-%,$(SETUP_GOALS)),check)
SETUP_GOALS += $(if $(filter check,$(SETUP_GOALS)),$(CHECK_SUITES:%=check-%))
SETUP_PACKAGES = $(sort $(foreach goal,all $(SETUP_GOALS),$(NEEDS_$(goal))))
DRY_RUN := $(findstring n,$(MAKE_LETTERS))

# Make brings an included file up to date first, and starts again if it changed. So the fragments
# look for their compilers a second time, after an installation.
ifneq ($(strip $(SETUP_GOALS)),)
ifeq ($(MAKE_RESTARTS)$(DRY_RUN),)
include $(BUILD)/installed.mk
$(BUILD)/installed.mk: FORCE
	mkdir -p $(@D)
	CROSS_CC=$(call quote,$(CROSS_CC)) sh utils/dev/make/setup $(SETUP) $@ $(SETUP_PACKAGES)
endif
endif

.PHONY: setup
setup: ## install the packages of every goal; setup-GOAL those of one
	:
setup-%: FORCE
	:
