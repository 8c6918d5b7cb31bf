# User programs. examples/NAME.c becomes $(USER_BUILD)/bin/NAME, with no rule of its own.
#
# Other fragments use:
#   USER_BUILD      X.c anywhere in the tree gives the program $(USER_BUILD)/X, for a disk, and
#                   $(USER_BUILD)/X.elf, the same with its symbols. More objects, $(USER_BUILD)/Y.o,
#                   can be made prerequisites of the .elf.
#   USER_EXAMPLES   the programs that a new disk holds in /bin
#   USER_CPPFLAGS   how a program's source is parsed

USER_BUILD := $(BUILD)/user
# With lib/user on the path, a source written for Pintos finds <syscall.h>.
USER_CPPFLAGS := -I. -Ilib/include -Ilib/user
USER_CFLAGS = $(CROSS_CFLAGS) $(USER_CPPFLAGS) -ffunction-sections -fdata-sections -Wshadow
USER_LDFLAGS = $(CROSS_LDFLAGS) -Wl,--gc-sections,-z,noseparate-code
USER_STRIP = $(or $(if $(CROSS_IS_CLANG),$(shell command -v llvm-strip)),\
	$(call ask_compiler,-print-prog-name=strip)) -o $@ $<

USER_LIBRARY := $(patsubst %.c,$(USER_BUILD)/%.o,$(wildcard lib/*.c) \
	$(call sources_under,lib/user,*.c)) $(USER_BUILD)/lib/user/stubs.o
USER_EXAMPLES := $(patsubst examples/%.c,$(USER_BUILD)/bin/%,$(wildcard examples/*.c))

ALL += $(USER_EXAMPLES) prune-examples

# A program whose source is gone must not reach new disks.
.PHONY: prune-examples
prune-examples:
	rm -f $(filter-out $(USER_EXAMPLES),$(wildcard $(USER_BUILD)/bin/*))

.PRECIOUS: $(USER_BUILD)/%.o $(USER_BUILD)/%.elf

$(USER_BUILD)/%.o: %.c $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(USER_CFLAGS) -MMD -MP -c $< -o $@

$(USER_BUILD)/%.o: %.S $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(CROSS_TARGET) -g $(USER_CPPFLAGS) -MMD -MP -c $< -o $@

$(USER_BUILD)/%.elf: $(USER_BUILD)/%.o $(USER_LIBRARY)
	$(CROSS_CC) $(USER_LDFLAGS) -o $@ $(filter %.o,$^)

$(USER_BUILD)/%: $(USER_BUILD)/%.elf
	$(USER_STRIP)

$(USER_EXAMPLES): $(USER_BUILD)/bin/%: $(USER_BUILD)/examples/%.elf
	mkdir -p $(@D)
	$(USER_STRIP)

# The compiler would turn the loop of memset into a call to itself.
$(USER_BUILD)/lib/string.o: USER_CFLAGS += $(PLAIN_LOOPS)

-include $(call sources_under,$(USER_BUILD),*.d)
