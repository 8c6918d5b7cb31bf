# Handouts and mutants. docs/teaching.md describes them.

# It goes into each handout, so it is linked with no shared library and keeps no symbols.
PREBUILT_TOOL := $(HOST_BUILD)/static/adzukifs
$(eval $(call host_program,$(PREBUILT_TOOL),plain,$(sort utils/adzukifs/mount_absent.c \
	$(wildcard utils/adzukifs/*.c utils/repair/*.c) lib/utf8.c),-static -s))

.PHONY: handout mutants check-teaching check-courses
handout: $(PREBUILT_TOOL) ## write a student's tree for LAB=name, in build/handouts
	$(ADZUKI) handout -- $(call quote,$(LAB))

NEEDS_mutants += qemu-system-x86
mutants: test-kernel ## check that each typical bug loses points; ARGS names some
	$(ADZUKI) mutants $(ARGS)

CHECK_SUITES += teaching
check-teaching: test-kernel $(PREBUILT_TOOL)
	$(UNITTEST) tests/teaching

# Each of these builds and grades whole trees.
CI_TARGETS += check-courses
NEEDS_check-courses += parallel
check-courses: test-kernel $(PREBUILT_TOOL)
	$(UNITTEST) -j 1 tests/teaching/courses.py
