# The tests of `adzukifs fsck --repair` as a property. docs/host-tools.md describes them.

REPAIR_TEST_SOURCES := $(wildcard tests/repair/*.c utils/disk/repair/*.c)
$(foreach variant,plain asan,$(eval $(call host_program,\
	$(HOST_BUILD)/$(variant)/repair-test,$(variant),$(REPAIR_TEST_SOURCES))))

.PHONY: check-repair soak-repair
CI_TARGETS += check-repair
LINT_GOALS += check-repair
check-repair: $(HOST_BUILD)/plain/repair-test $(HOST_BUILD)/asan/repair-test
	$(UNITTEST) tests/repair

SOAK_TARGETS += soak-repair
soak-repair: $(HOST_BUILD)/plain/repair-test
	$< harms 0 50000
