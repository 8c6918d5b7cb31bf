# `make run [DISK=disk.img] [ARGS="options of adzuki run"]`, and the tests of the launcher, the
# shell, GDB's helpers and the build.

# Outside $(BUILD), so that `make clean` leaves it alone.
DISK ?= disk.img

.PHONY: run
run: all ## boot to the shell, through GRUB if the host has it; the disk persists
	$(ADZUKI) run --grub --disk=$(call quote,$(DISK)) $(ARGS)

.PHONY: check-launcher
CHECK_SUITES += launcher
check-launcher: all
	$(UNITTEST) tests/launcher
