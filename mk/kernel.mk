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

CROSS_COMPILERS := i686-linux-gnu-gcc i686-elf-gcc i386-elf-gcc x86_64-elf-gcc
find_cross_compiler = $(shell for cc in $(CROSS_COMPILERS); do command -v $$cc && break; done)
CROSS_FOUND := $(find_cross_compiler)
# Looks again if there was none, since the set-up may have installed one by now.
CROSS_CC ?= $(or $(CROSS_FOUND),$(find_cross_compiler),$(error no compiler for 32-bit x86: \
	install one of $(CROSS_COMPILERS) (on Debian or Ubuntu, the package gcc-i686-linux-gnu)))

CROSS_CFLAGS = -std=c11 -m32 -march=i686 -mgeneral-regs-only -ffreestanding $(OPT) -g \
	-fno-pic -fno-pie -fno-stack-protector -fcf-protection=none -fno-omit-frame-pointer \
	-fno-asynchronous-unwind-tables -Wall -Wextra $(if $(filter 1,$(WERROR)),-Werror)
CROSS_LDFLAGS = -m32 -nostdlib -static -no-pie -Wl,-m,elf_i386,--build-id=none,-z,noexecstack \
	-Wl,-z,max-page-size=4096

KERNEL_CPPFLAGS := -I. -Ilib/include
# -fbuiltin turns small copies into moves, and the strategy sends the rest to lib/string.c.
# -fstack-clash-protection keeps a large frame from stepping over its stack's guard page.
# A call that became a jump would leave its caller out of backtraces.
KERNEL_CFLAGS = $(CROSS_CFLAGS) $(KERNEL_CPPFLAGS) -fbuiltin -mstringop-strategy=libcall \
	-fstack-clash-protection -fno-strict-aliasing -fno-delete-null-pointer-checks \
	-fno-optimize-sibling-calls -mpreferred-stack-boundary=2 -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes

KERNEL_SOURCES := $(sort $(wildcard $(foreach directory,boot kernel/* devices/* lib filesys \
	filesys/*,$(directory)/*.c $(directory)/*.S)))
KERNEL_OBJECTS := $(patsubst %,$(KERNEL_BUILD)/%.o,$(basename $(KERNEL_SOURCES)))

# On an emulator a call or a return costs as much as dozens of instructions. So the files on the path
# of a cache hit are optimized together, at link time. `make LTO=` turns that off,
# and so does a level of optimization that is meant for debugging.
LTO ?= $(if $(filter -O0 -Og,$(OPT)),,-flto=auto --param max-inline-insns-auto=100)
HOT_SOURCES := kernel/threads/sync kernel/system/platform kernel/memory/paging \
	kernel/syscall/access devices/clock/timer \
	$(patsubst %.c,%,$(wildcard $(foreach layer,cache journal space inode file,filesys/$(layer)/*.c)))
$(HOT_SOURCES:%=$(KERNEL_BUILD)/%.o): KERNEL_CFLAGS += $(if $(LTO),$(LTO) -foptimize-sibling-calls)

# The link compiles too. With unwind tables, GDB would get no description of those frames.
KERNEL_LINK = $(announce)$(CROSS_CC) $(OPT) -g -fno-asynchronous-unwind-tables $(LTO) \
	$(CROSS_LDFLAGS) -T boot/kernel.ld -o $@ $(filter %.o,$^)

ALL += $(BUILD)/kernel.elf

$(BUILD)/kernel.elf: $(KERNEL_OBJECTS) boot/kernel.ld
	$(KERNEL_LINK)

# Changing OPT, LTO or WERROR changes this file's name, and so rebuilds every object.
KERNEL_STAMP := $(KERNEL_BUILD)/options$(subst $() ,,$(subst =,,$(OPT)))$(WERROR)$(if $(LTO),-lto).stamp
$(KERNEL_STAMP): mk/kernel.mk
	echo "Building Adzuki."
	mkdir -p $(@D) && rm -f $(@D)/options*.stamp && touch $@

$(KERNEL_BUILD)/%.o: %.c $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(KERNEL_CFLAGS) -MMD -MP -c $< -o $@

$(KERNEL_BUILD)/%.o: %.S $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) -m32 -g $(KERNEL_CPPFLAGS) -MMD -MP -c $< -o $@

# The compiler would turn the loops of memset and calloc into calls to themselves.
$(KERNEL_BUILD)/lib/string.o $(KERNEL_BUILD)/kernel/memory/heap.o: KERNEL_CFLAGS += -fno-builtin \
	-fno-tree-loop-distribute-patterns

-include $(wildcard $(addprefix $(KERNEL_BUILD)/,*/*.d */*/*.d */*/*/*.d))
