# The file system built for the host, and the programs that link with it.
#
# Other fragments use:
#   $(eval $(call host_program,OUTPUT,VARIANT,SOURCES,LIBRARIES))
#       links SOURCES with filesys/ and utils/disk/host/; LIBRARIES may be left out
#   $(call host_objects,VARIANT,SOURCES)
#       their objects, to which a fragment can add HOST_CPPFLAGS or HOST_CFLAGS
#
# A VARIANT is plain, asan (with UBSan), tsan, coverage (gcov) or fuzz (libFuzzer, ASan and UBSan).

HOST_BUILD := $(BUILD)/host
HOST_VARIANTS := plain asan tsan coverage fuzz simulator
# CC, CPPFLAGS, CFLAGS and LDFLAGS are for the host's programs only, never for the kernel.
HOST_CC ?= $(if $(filter default undefined,$(origin CC)),$(if $(shell command -v gcc),gcc,cc),$(CC))
HOST_CC := $(HOST_CC)
FUZZ_CC ?= clang

HOST_CPPFLAGS := -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64
HOST_CFLAGS := -std=c11 -g -pthread -fno-strict-aliasing -Wall -Wextra -Wshadow \
	-Wstrict-prototypes -Wmissing-prototypes -Wno-unused-parameter \
	$(if $(filter 1,$(WERROR)),-Werror)

# With fixed addresses and no call made a jump, a backtrace names the test's line. Older TSan
# run-times also cannot place their shadow memory beside a randomly placed executable.
TRACEABLE := -fno-optimize-sibling-calls -fno-pie -no-pie -Wno-unused-command-line-argument
SANITIZE := -O1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
host_compiler_plain = $(HOST_CC) $(OPT)
host_compiler_asan = $(HOST_CC) $(SANITIZE) $(TRACEABLE)
host_compiler_tsan = $(HOST_CC) -O1 -fsanitize=thread $(TRACEABLE)
host_compiler_coverage = $(HOST_CC) -O0 --coverage -fprofile-update=atomic -DCOUNTS_LINES $(TRACEABLE)
host_compiler_simulator = $(HOST_CC) -O2 $(TRACEABLE)
host_compiler_fuzz = $(FUZZ_CC) $(SANITIZE) -fsanitize=fuzzer

# Without these, macOS has no <ucontext.h>, which the simulator needs.
USES_UCONTEXT := -D_XOPEN_SOURCE=700 -D_DARWIN_C_SOURCE -Wno-deprecated-declarations

HOST_LIBRARY_SOURCES := $(call sources_under,filesys utils/disk/host,*.c) lib/number.c

host_objects = $(patsubst %.c,$(HOST_BUILD)/$(1)/%.o,$(2))

# From an archive, the linker might take a default of fs_optional.c and never see a student's own.
define host_program
$(1): $(call host_objects,$(2),$(3)) $(if $(wildcard filesys/fs_optional.c),\
	$(call host_objects,$(2),$(HOST_LIBRARY_SOURCES)),$(HOST_BUILD)/$(2)/libadzuki.a)
	mkdir -p $$(@D)
	$$(announce)$$(host_compiler_$(2)) -pthread $$(CFLAGS) $$(LDFLAGS) -o $$@ \
	    $$(filter %.o %.a,$$^) $(4)
-include $(patsubst %.o,%.d,$(call host_objects,$(2),$(3)))
endef

# Changing the compiler or its flags changes this file's name, and so rebuilds every object.
stamp_name = options-$(subst $() ,,$(subst =,,$(notdir $(1) $(OPT))))$(WERROR).stamp
HOST_STAMP := $(HOST_BUILD)/$(call stamp_name,$(HOST_CC) $(if $(CPPFLAGS)$(CFLAGS)$(LDFLAGS),\
	$(shell echo $(call quote,$(CPPFLAGS) $(CFLAGS) $(LDFLAGS)) | cksum)))
$(HOST_STAMP): mk/host.mk
	mkdir -p $(@D) && rm -f $(@D)/options*.stamp && touch $@

define host_variant
$(HOST_BUILD)/$(1)/%.o: %.c $(HOST_STAMP)
	mkdir -p $$(@D)
	$$(host_compiler_$(1)) $$(HOST_CPPFLAGS) $$(CPPFLAGS) $$(HOST_CFLAGS) $$(CFLAGS) \
	    -MMD -MP -c $$< -o $$@
	$$(AFTER_COMPILING)

$(HOST_BUILD)/$(1)/libadzuki.a: $(call host_objects,$(1),$(HOST_LIBRARY_SOURCES))
	rm -f $$@
	$$(AR) qcs $$@ $$^
-include $(patsubst %.o,%.d,$(call host_objects,$(1),$(HOST_LIBRARY_SOURCES)))
endef
$(foreach variant,$(HOST_VARIANTS),$(eval $(call host_variant,$(variant))))
