# The book, in docs/book: the two simpler file systems that its runs boot, its pictures and its test.

# These kernels have the term project's starter, or its model, in place of filesys/. The layers that
# see fs.h are compiled again, as in the project's handout, and with no optimizing, which is quicker
# and suits GDB. Three files look inside filesys/, and so are left out.
BOOK_BUILD := $(BUILD)/book
BOOK_KERNELS := $(BOOK_BUILD)/starter.elf $(BOOK_BUILD)/model.elf
BOOK_UPPER := $(filter $(foreach layer,system process syscall shell commands trace main,kernel/$(layer)/%.c),\
	$(KERNEL_SOURCES))
BOOK_LOWER := $(basename $(filter-out filesys/% $(BOOK_UPPER),$(KERNEL_SOURCES)))
book_objects = $(patsubst %.c,$(BOOK_BUILD)/%.o,$(filter-out kernel/commands/blocks.c \
	kernel/trace/check.c kernel/trace/own_cache.c,$(1)))

$(BOOK_BUILD)/starter.elf: $(call book_objects,$(wildcard labs/project/starter/*.c))
$(BOOK_BUILD)/model.elf: $(call book_objects,$(wildcard labs/project/model/*.c))
$(BOOK_KERNELS): $(call book_objects,$(BOOK_UPPER) labs/overlay/project/filesys/fs_optional.c) \
	$(BOOK_LOWER:%=$(KERNEL_BUILD)/%.o) boot/kernel.ld
	$(KERNEL_LINK)

$(BOOK_BUILD)/%.o: %.c $(KERNEL_STAMP)
	mkdir -p $(@D)
	$(CROSS_CC) $(KERNEL_CFLAGS) -O0 -Ilabs/overlay/project -MMD -MP -c $< -o $@
-include $(call sources_under,$(BOOK_BUILD),*.d)

.PHONY: book book-pictures check-book
NEEDS_book += qemu-system-x86
book: $(BOOK_KERNELS) $(BUILD)/kernel.elf $(BUILD)/test-kernel.elf $(BUILD)/bin/adzukifs $(USER_EXAMPLES)
book: ## build the kernels that the book's runs boot

NEEDS_book-pictures += qemu-system-x86
book-pictures: book ## draw the book's pictures again, from new runs
	$(PYTHON) -m utils.dev.book.pictures

CHECK_SUITES += book
check-book: book
	$(UNITTEST) tests/book
