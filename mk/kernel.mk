# The cross compiler and build/kernel.elf.
#
# Other fragments use:
#   CROSS_CC, CROSS_CFLAGS, CROSS_LDFLAGS   freestanding 32-bit x86, for the kernel and user programs
#   KERNEL_CPPFLAGS, KERNEL_CFLAGS          how a kernel source is parsed, and how it is compiled
#   KERNEL_SOURCES, KERNEL_OBJECTS          X.c or X.S anywhere in the tree gives $(KERNEL_BUILD)/X.o
#   KERNEL_LINK                             a recipe that links the objects among its prerequisites

BUILD ?= build
OPT ?= -O2
KERNEL_BUILD := $(BUILD)/kernel

# If there is none, set-up installs one or says what to install, and make starts again.
ifndef CROSS_CC
CROSS_CC := $(or $(shell sh utils/dev/make/find-compiler),i686-linux-gnu-gcc)
endif
ask_compiler = $(shell { $(CROSS_CC) $(1); } 2>/dev/null)
CROSS_IS_CLANG := $(findstring clang,$(call ask_compiler,--version))
gcc_only = $(if $(CROSS_IS_CLANG),,$(1))
CROSS_TARGET := $(if $(CROSS_IS_CLANG),--target=i686-linux-gnu) -m32
# The compiler's own headers, such as <stdarg.h>, are the only ones from outside the tree.
CROSS_HEADERS := -nostdinc -isystem$(call ask_compiler,-print-file-name=include)

CROSS_CFLAGS = -std=c11 $(CROSS_TARGET) -march=i686 -mgeneral-regs-only -ffreestanding $(OPT) -g \
	$(CROSS_HEADERS) -fno-pic -fno-pie -fno-stack-protector -fcf-protection=none \
	-fno-omit-frame-pointer -fno-asynchronous-unwind-tables -Wall -Wextra \
	-Wno-unused-parameter $(if $(filter 1,$(WERROR)),-Werror)
CROSS_LDFLAGS = $(CROSS_TARGET) $(if $(CROSS_IS_CLANG),-fuse-ld=lld,-no-pie) -nostdlib -static \
	-Wl,-m,elf_i386,--build-id=none,-z,noexecstack,-z,max-page-size=4096

KERNEL_CPPFLAGS := -I. -Ilib/include
# -fbuiltin turns small copies into moves, and the strategy sends the rest to lib/string.c.
# -fstack-clash-protection keeps a large frame from stepping over its stack's guard page.
# A call that became a jump would leave its caller out of backtraces.
KERNEL_CFLAGS = $(CROSS_CFLAGS) $(KERNEL_CPPFLAGS) -fbuiltin -fstack-clash-protection \
	-fno-strict-aliasing -fno-delete-null-pointer-checks -fno-optimize-sibling-calls \
	$(call gcc_only,-mstringop-strategy=libcall -mpreferred-stack-boundary=2) \
	-Wshadow -Wstrict-prototypes -Wmissing-prototypes

KERNEL_SOURCES := $(call sources_under,boot kernel devices filesys,*.c *.S) $(sort $(wildcard lib/*.c))
KERNEL_OBJECTS := $(patsubst %,$(KERNEL_BUILD)/%.o,$(basename $(KERNEL_SOURCES)))

# On an emulator a call or a return costs as much as dozens of instructions. So the files on the path
# of a cache hit are optimized together, at link time. `make LTO=` turns that off,
# and so does a level of optimization that is meant for debugging. A student's files are left out,
# since what is compiled only at link time cannot be checked before it (see mk/untrusted.mk).
IS_STUDENTS_WORK := $(wildcard labs/order labs/submissions)
INLINING := --param max-inline-insns-auto=100 --param inline-unit-growth=150
LTO ?= $(if $(filter -O0 -Og,$(OPT)),,$(call gcc_only,-flto=auto $(INLINING)))
HOT_SOURCES := kernel/threads/sync kernel/system/platform kernel/cpu/paging devices/clock/timer \
	kernel/memory/address_space kernel/memory/heap kernel/process/descriptors filesys/format/records \
	kernel/syscall/access kernel/syscall/dispatch kernel/syscall/classic_calls \
	$(basename $(wildcard $(patsubst %,filesys/%/*.c,cache journal space inode file directory path)))
HOT_SOURCES := $(filter-out $(if $(IS_STUDENTS_WORK),filesys/%),$(HOT_SOURCES))
$(HOT_SOURCES:%=$(KERNEL_BUILD)/%.o): KERNEL_CFLAGS += $(if $(LTO),$(LTO) -foptimize-sibling-calls)

# The link compiles too. With unwind tables, GDB would get no description of those frames.
KERNEL_LINK = $(announce)$(CROSS_CC) $(OPT) -g -fno-asynchronous-unwind-tables $(LTO) \
	$(CROSS_LDFLAGS) -T boot/kernel.ld -o $@ $(filter %.o,$^)

ALL += $(BUILD)/kernel.elf

$(BUILD)/kernel.elf: $(KERNEL_OBJECTS) boot/kernel.ld
	$(KERNEL_LINK)

# Changing the compiler, OPT, LTO or WERROR changes this file's name, and so rebuilds every object.
KERNEL_STAMP := $(KERNEL_BUILD)/$(call stamp_name,$(CROSS_CC) $(if $(LTO),-lto))
$(KERNEL_STAMP): mk/kernel.mk
	echo "Building Adzuki."
	mkdir -p $(@D) && rm -f $(@D)/options*.stamp && touch $@

$(KERNEL_BUILD)/%.o: %.c $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(KERNEL_CFLAGS) -MMD -MP -c $< -o $@

$(KERNEL_BUILD)/%.o: %.S $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(CROSS_TARGET) -g $(KERNEL_CPPFLAGS) -MMD -MP -c $< -o $@

# The compiler would turn the loops of memset and calloc into calls to themselves.
PLAIN_LOOPS := -fno-builtin $(call gcc_only,-fno-tree-loop-distribute-patterns)
$(KERNEL_BUILD)/lib/string.o $(KERNEL_BUILD)/kernel/memory/heap.o: KERNEL_CFLAGS += $(PLAIN_LOOPS)

-include $(call sources_under,$(KERNEL_BUILD),*.d)
