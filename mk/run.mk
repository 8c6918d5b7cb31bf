# `make run [DISK=disk.img] [ARGS="options of adzuki run"]`, and the launcher's own tests.

# Outside $(BUILD), so that `make clean` leaves it alone.
DISK ?= disk.img

# A value as one word for the shell, whatever it holds.
quote = '$(subst ','\'',$(1))'

.PHONY: run
run: all ## boot through GRUB to the shell, on a disk that persists
	@$(ADZUKI) run --grub --disk=$(call quote,$(DISK)) $(ARGS)
