# `make debug [TEST=name [BOOT=2]] [PROGRAM=name] [DISK=image] [ARGS="options of adzuki debug"]`.
# Unless DISK is given, the disk is temporary, so several of these can run at once.

DEBUG_OPTIONS = $(if $(TEST),--test=$(call quote,$(TEST))) $(if $(filter 2,$(BOOT)),--second-boot) \
	$(if $(PROGRAM),--program=$(call quote,$(PROGRAM))) \
	$(if $(filter command,$(origin DISK)),--disk=$(call quote,$(DISK)))

.PHONY: debug
debug: all $(if $(TEST),test-kernel) ## boot under GDB; TEST=name or PROGRAM=name stops there
	$(ADZUKI) debug $(DEBUG_OPTIONS) $(ARGS)
