# Installs what the goals on the command line need, before anything is built. SETUP=no only
# reports what is missing; SETUP=yes installs without asking.
#
# A goal needs NEEDS_all and NEEDS_<goal>; check-NAME needs NEEDS_check too. A goal does without
# those of them that are in OPTIONAL_<goal>, if they cannot be installed.
# `make setup-<goal>` installs a goal's packages and stops, and `make setup` does so for all goals.

SETUP ?= ask

HOST_IS_X86 := $(filter x86_64 i%86,$(shell uname -m))

NEEDS_all += gcc libc6-dev gcc-i686-linux-gnu python3
# Debian has GRUB for a PC's BIOS only on x86. Without it the launcher uses QEMU's own loader.
NEEDS_run += qemu-system-x86 \
	$(if $(and $(HOST_IS_X86),$(shell command -v apt-get)),grub-common grub-pc-bin xorriso)
NEEDS_debug += qemu-system-x86 qemu-utils $(if $(HOST_IS_X86),gdb,gdb-multiarch)
NEEDS_grade += $(filter-out qemu-utils,$(NEEDS_debug))
OPTIONAL_all += pkg-config libfuse3-dev fuse3
OPTIONAL_run += grub-common grub-pc-bin xorriso
OPTIONAL_debug += qemu-utils
OPTIONAL_grade += gdb gdb-multiarch
NEEDS_check += $(NEEDS_run) $(NEEDS_debug)
NEEDS_ci += $(foreach goal,lint check $(CI_TARGETS),$(NEEDS_$(goal)))
NEEDS_setup = $(foreach list,$(filter-out NEEDS_setup,$(filter NEEDS_%,$(.VARIABLES))),$($(list)))

SETUP_GOALS := $(patsubst setup-%,%,$(filter-out clean help dist uninstall,$(or $(MAKECMDGOALS),all)))
SETUP_GOALS += $(if $(filter check-%,$(SETUP_GOALS)),check)
SETUP_GOALS += $(if $(filter check,$(SETUP_GOALS)),$(CHECK_SUITES:%=check-%))
SETUP_PACKAGES = $(sort $(foreach goal,all $(SETUP_GOALS),$(NEEDS_$(goal))))
SETUP_REQUIRED = $(foreach goal,all $(SETUP_GOALS),$(filter-out $(OPTIONAL_$(goal)),$(NEEDS_$(goal))))
# Whoever asks for set-up alone, or for a check, wants every package.
SETUP_OPTIONAL = $(if $(filter setup% check% ci,$(MAKECMDGOALS)),,\
	$(filter-out $(SETUP_REQUIRED),$(SETUP_PACKAGES)))
DRY_RUN := $(findstring n,$(MAKE_LETTERS))

# Make brings an included file up to date first, and starts again if it changed. So the fragments
# look for their compilers a second time, after an installation.
ifneq ($(strip $(SETUP_GOALS)),)
ifeq ($(MAKE_RESTARTS)$(DRY_RUN),)
ifneq ($(shell (mkdir -p $(BUILD) && [ -w $(BUILD) -o -e $(BUILD)/installed.mk ]) 2>/dev/null; echo $$?),0)
$(error cannot write in $(BUILD); copy the tree to a folder of your own, or give BUILD=FOLDER)
endif
include $(BUILD)/installed.mk
$(BUILD)/installed.mk: FORCE
	CROSS_CC=$(call quote,$(CROSS_CC)) OPTIONAL='$(strip $(SETUP_OPTIONAL))' \
	    sh utils/dev/make/setup $(SETUP) $@ $(SETUP_PACKAGES)
endif
endif

.PHONY: setup
setup: ## install the packages of every goal; setup-GOAL those of one
	:
setup-%: FORCE
	:
