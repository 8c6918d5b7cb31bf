# `make install [PREFIX=/usr/local] [DESTDIR=...]`, `make uninstall` and `make dist`.
#
# The launcher is installed in PREFIX/lib/adzuki with the layout that it has here, so it finds the
# kernel and the tools in the same way. Links are relative, so the whole prefix can be moved.

PREFIX ?= /usr/local
INSTALL_ROOT = $(call quote,$(DESTDIR)$(PREFIX))
INSTALL_HOME = $(INSTALL_ROOT)/lib/adzuki

INSTALLED_SCRIPTS := utils/adzuki $(call sources_under,utils/compat,pintos*)
INSTALLED_SOURCES := VERSION LICENSE $(wildcard utils/*.py utils/run/*.py utils/run/launcher/*.py \
	utils/run/gdb/*.py utils/run/experiments/*.py utils/run/experiments/pages/* \
	utils/run/grader/__init__.py utils/run/grader/evidence.py \
	utils/teach/__init__.py utils/teach/sandbox.py utils/teach/audit/*.py)
INSTALLED_PRODUCTS = $(patsubst $(BUILD)/%,%,$(BUILD)/kernel.elf $(BUILD)/bin/adzukifs $(AUDIT_PROBE) \
	$(USER_EXAMPLES) $(USER_EXAMPLES:$(USER_BUILD)/bin/%=$(USER_BUILD)/examples/%.elf))
TOOL_NAMES := adzukifs mkfs.adzuki fsck.adzuki

# $(call install_files,MODE,FILES,FROM,TO) keeps each file's path below FROM.
install_files = for file in $(2); do \
	    install -d "$$(dirname $(4)/$$file)" && install -m $(1) $(3)/$$file $(4)/$$file || exit; \
	done

NEEDS_install += qemu-system-x86

.PHONY: install uninstall dist
install: all ## install the launcher, the kernel, the tools and the manual under PREFIX
	$(call install_files,755,$(INSTALLED_SCRIPTS),.,$(INSTALL_HOME))
	$(call install_files,644,$(INSTALLED_SOURCES),.,$(INSTALL_HOME))
	$(call install_files,755,$(INSTALLED_PRODUCTS),$(BUILD),$(INSTALL_HOME)/build)
	umask 022 && $(PYTHON) -m compileall -q -d utils $(INSTALL_HOME)/utils
	install -d $(INSTALL_ROOT)/bin
	ln -sf ../lib/adzuki/utils/adzuki $(INSTALL_ROOT)/bin/adzuki
	for name in $(TOOL_NAMES); do \
	    ln -sf ../lib/adzuki/build/bin/adzukifs $(INSTALL_ROOT)/bin/$$name || exit; \
	done
	umask 022 && $(PYTHON) -m utils.dev.make.manual $(INSTALL_ROOT)/share/man
	echo Installed adzuki and $(TOOL_NAMES) in $(INSTALL_ROOT)/bin

uninstall: ## remove them again
	rm -rf $(INSTALL_HOME)
	rm -f $(foreach name,adzuki $(TOOL_NAMES),$(INSTALL_ROOT)/bin/$(name) \
	    $(INSTALL_ROOT)/share/man/man[18]/$(name).[18])

dist: ## pack the sources into build/adzuki-VERSION.tar.gz
	$(PYTHON) -m utils.dev.make.dist $(BUILD)/adzuki-$(VERSION).tar.gz
