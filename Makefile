# The rules are in mk/, one fragment to a subject. `make help` lists the goals.
#
# A fragment can add to these lists:
#   ALL           what a bare `make` builds
#   CHECK_SUITES  NAME, for a target check-NAME whose last line is "N passed, N failed"
#   CI_TARGETS    slower checks, which only `make ci` runs
#   SOAK_TARGETS  the slowest, which only `make soak` runs
#   NEEDS_<goal>  the Debian packages that the goal needs (see mk/setup.mk)
#
# and can use $(call sources_under,FOLDERS,PATTERNS), which finds files at any depth.

ifneq ($(filter 3.%,$(MAKE_VERSION)),)
$(error Adzuki needs GNU make 4 or later, and this is $(MAKE_VERSION). \
	On macOS, run `brew install make`, and then type gmake for make)
endif
ifeq ($(MAKELEVEL)$(MAKE_RESTARTS),0)
$(shell tr -d '\r' <utils/dev/make/mend-tree | sh)
endif

BUILD ?= build
OPT ?= -O2
VERSION := $(shell cat VERSION)
ADZUKI = sh utils/adzuki
# It is looked for when it is used, since set-up may have to install it first.
PYTHON ?= $(or $(shell $(ADZUKI) --python),$(error there is no Python that will do))
UNITTEST = $(PYTHON) -m utils.dev.make.run_unittests

# The launcher and the tests find the products through this.
export ADZUKI_BUILD := $(abspath $(BUILD))

# The one-letter options that make was given.
MAKE_LETTERS := $(firstword -$(MAKEFLAGS))
MAKEFLAGS += --no-builtin-rules --no-print-directory
# Several goals, as in `make clean all`, must run in order.
ifeq ($(MAKELEVEL)$(word 2,$(MAKECMDGOALS))$(filter -j%,$(MAKEFLAGS)),0)
# A server may have many processors, and allow a user few processes. A job takes up to 16.
MAKEFLAGS += -j$(shell jobs=$$(getconf _NPROCESSORS_ONLN); \
	most=$$(sed -n 's/^Max processes *\([0-9][0-9]*\).*/\1/p' /proc/self/limits 2>/dev/null); \
	echo $$(($${most:-0} && $${most:-0} / 16 < jobs ? $${most:-0} / 16 + 1 : jobs)))
endif

# Commands are shown only with V=1. Otherwise a link says what it makes.
$(V).SILENT:
announce = $(if $(V)$(findstring s,$(MAKE_LETTERS)),,echo "  $@" && )

# A value as one word for the shell, whatever it holds.
quote = '$(subst ','\'',$(1))'

sources_under = $(sort $(foreach folder,$(1),$(wildcard $(addprefix $(folder)/,$(2))) \
	$(call sources_under,$(patsubst %/.,%,$(wildcard $(folder)/*/.)),$(2))))

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: all check clean help FORCE

FIRST_FRAGMENTS := $(wildcard mk/host.mk mk/kernel.mk mk/user.mk)
include $(FIRST_FRAGMENTS)
include $(filter-out $(FIRST_FRAGMENTS) mk/setup.mk,$(sort $(wildcard mk/*.mk)))
include mk/setup.mk

all: $(ALL) ## build the kernel, the tools and the programs

check: all ## run every test suite; check-NAME runs one
	$(PYTHON) -m utils.dev.make.run_suites $(MAKE) $(CHECK_SUITES)

clean: ## remove all that was built; disks stay
	rm -rf $(BUILD)

help: ## list these goals
	sed -n 's/^\([a-z_.-]*\):.* ## \(.*\)/\1:\2/p' Makefile mk/*.mk | sort | \
	    awk -F: '{ printf "  make %-22s %s\n", $$1, substr($$0, length($$1) + 2) }'
	echo "Suites: $(CHECK_SUITES)"
