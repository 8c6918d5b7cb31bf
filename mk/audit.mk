# `adzuki audit`, which docs/audit.md describes.

AUDIT_PROBE := $(USER_BUILD)/utils/teach/audit/probe
ALL += $(AUDIT_PROBE)

.PHONY: check-audit check-audit-faults soak-audit
CHECK_SUITES += audit
CI_TARGETS += check-audit-faults
SOAK_TARGETS += soak-audit
check-audit: all
	$(UNITTEST) tests/audit
check-audit-faults: all
	$(UNITTEST) tests.audit.planted.Together tests.audit.planted.HardToSee
soak-audit: all
	$(UNITTEST) tests.audit.planted.OneAtATime
