# Handouts, autograders and mutants. docs/teaching.md describes them.

# A lab's handout holds adzukifs for each of its students' processors. It is linked with no shared
# library, and keeps no symbols.
PREBUILT_SOURCES := $(sort $(filter-out %/hooks.c,\
	$(wildcard utils/disk/adzukifs/*.c utils/disk/repair/*.c)) lib/utf8.c $(HOST_LIBRARY_SOURCES))
$(BUILD)/prebuilt/adzukifs-%: $(PREBUILT_SOURCES) $(call sources_under,filesys utils lib,*.h) VERSION
	mkdir -p $(@D)
	$(announce)$(if $(filter $*,$(shell uname -m)),$(HOST_CC),$*-linux-gnu-gcc) -O1 $(HOST_CPPFLAGS) \
	    $(HOST_CFLAGS) -g0 -DADZUKI_VERSION='"$(VERSION)"' -static -s -o $@ $(filter %.c,$^)

# In a term's tree, these take the place of the labs that are still to come.
$(BUILD)/stand-ins/%.o: %.c $(call sources_under,filesys,*.h) $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(KERNEL_CFLAGS) -g0 -c $< -o $@

# `adzuki exercise` gets its answers from this, and from run-queue.
$(eval $(call host_program,$(BUILD)/lab/answer,plain,utils/teach/exercises/answer.c))
ALL += $(BUILD)/lab/answer

OTHER_COMPILER := $(if $(filter aarch64,$(shell uname -m)),gcc-x86-64-linux-gnu libc6-dev-amd64-cross,\
	gcc-aarch64-linux-gnu libc6-dev-arm64-cross)
NEEDS_handout += $(if $(filter project,$(LAB)),,$(OTHER_COMPILER))

COURSE_OPTION = $(if $(COURSE),--course=$(call quote,$(COURSE)))

.PHONY: handout autograder mutants check-teaching check-courses soak-term soak-mutants
handout: ## write a student's tree for LAB=project, LAB=name or LAB=a,b,c, in build/handouts; COURSE=file
	$(ADZUKI) handout $(COURSE_OPTION) $(ARGS) -- $(call quote,$(LAB))

NEEDS_autograder += qemu-system-x86
autograder: all ## try the tests, and write Gradescope's zip for LAB=name, in build/autograders; COURSE=file, PARTS=1,2
	$(ADZUKI) autograder --later=$(call quote,$(LATER)) --parts=$(call quote,$(PARTS)) \
	    $(COURSE_OPTION) $(ARGS) -- $(call quote,$(LAB))

NEEDS_mutants += qemu-system-x86 bubblewrap
mutants: test-kernel ## check that each typical bug loses points; LAB=name tries that lab's own
	$(ADZUKI) mutants $(if $(LAB),--lab=$(call quote,$(LAB))) $(ARGS)

CHECK_SUITES += teaching
NEEDS_check-teaching += python3-yaml bubblewrap
check-teaching: all
	$(UNITTEST) tests/teaching

# These build dozens of nearly equal trees, so they share compiled files and link with no optimizing.
# ccache must preprocess each file, since IS_TERM_PROJECT depends on which headers are absent.
CI_TARGETS += check-courses
NEEDS_check-courses += bubblewrap ccache clang nodejs npm chromium parallel qemu-user $(OTHER_COMPILER)
check-courses: test-kernel
	$(UNITTEST) tests/teaching/toolbox.py
	PATH="/usr/lib/ccache:$$PATH" CCACHE_DIR=$(call quote,$(abspath $(BUILD))/ccache) CCACHE_NOHASHDIR=1 \
	    CCACHE_NODIRECT=1 LTO= $(UNITTEST) $(addprefix tests.teaching.courses.,Project Labs Submissions) \
	    tests.teaching.searches.Searches

SOAK_TARGETS += soak-term soak-mutants
soak-mutants: test-kernel
	$(ADZUKI) mutants --lab project
	$(ADZUKI) mutants --generate
soak-term: test-kernel
	$(UNITTEST) tests.teaching.courses.Term

# This needs root, and downloads a whole system, so it is not part of `make ci`.
.PHONY: check-autograder
NEEDS_check-autograder += debootstrap rsync unzip
check-autograder: ## run Gradescope's zip as the service does, on a bare Debian
	$(UNITTEST) -j 1 tests/teaching/gradescope.py

# No suite here compiles the project's own sources, so lint learns their flags from this.
PROJECT_SOURCES := $(call sources_under,labs/project labs/overlay/project,*.c)
LINT_GOALS += project-syntax
.PHONY: project-syntax
project-syntax: $(PROJECT_SOURCES:%.c=$(BUILD)/project/%.o)
$(BUILD)/project/%.o: %.c
	mkdir -p $(@D)
	$(HOST_CC) -Ilabs/overlay/project $(HOST_CPPFLAGS) $(HOST_CFLAGS) -c $< -o $@
