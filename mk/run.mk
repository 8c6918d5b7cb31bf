# `make run [DISK=disk.img] [ARGS="options of adzuki run"]`, and the tests of the launcher, the
# shell, GDB's helpers and the build.

# Outside $(BUILD), so that `make clean` leaves it alone.
DISK ?= disk.img

# A value as one word for the shell, whatever it holds.
quote = '$(subst ','\'',$(1))'

.PHONY: run
run: all ## boot through GRUB to the shell, on a disk that persists
	$(ADZUKI) run --grub --disk=$(call quote,$(DISK)) $(ARGS)

.PHONY: check-launcher
CHECK_SUITES += launcher
check-launcher: all
	$(UNITTEST) tests/launcher
