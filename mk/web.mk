# The site: the page that boots the kernel in a browser, with the book and the manual. docs/web.md
# describes it. Only the goals here, and lint, need Node.

WEB := $(BUILD)/web
NPM_BUILD := $(BUILD)/npm
NODE_MODULES := $(NPM_BUILD)/node_modules
NPM_STAMP := $(NPM_BUILD)/installed.stamp
NODE = NODE_PATH=$(call quote,$(abspath $(NODE_MODULES))) PYTHON=$(call quote,$(PYTHON)) node
PORT ?= 8000
# A handout has neither the book nor the whole manual, so its site is the page alone.
WEB_DOCS ?= $(if $(wildcard docs/web.md),yes,no)
NPM_NEEDS := nodejs npm

# The optional packages are Biome's large programs. Only lint needs those, and has its own folder.
LINT_STAMP := $(BUILD)/npm-lint/installed.stamp
$(NPM_STAMP): NPM_CHOICE := --omit=optional
$(LINT_STAMP): NPM_CHOICE := --include=optional
$(NPM_STAMP) $(LINT_STAMP): utils/run/web/package.json utils/run/web/package-lock.json
	mkdir -p $(@D) && cp $^ $(@D)
	echo "Fetching the pinned npm packages."
	cd $(@D) && npm ci --include=dev $(NPM_CHOICE) --ignore-scripts --no-audit --no-fund --loglevel=error >/dev/null
	touch $@

# This is build/kernel.elf without its symbols, so that one explains a backtrace from the page.
$(BUILD)/web-kernel.elf: $(KERNEL_OBJECTS) boot/kernel.ld
	$(KERNEL_LINK) -s

.PHONY: web web-serve check-web
NEEDS_web += $(NPM_NEEDS) $(if $(filter yes,$(WEB_DOCS)),mkdocs mkdocs-material)
web: $(BUILD)/web-kernel.elf $(BUILD)/bin/adzukifs $(USER_EXAMPLES)
web: $(NPM_STAMP) ## write build/web/, a site that boots the kernel in a browser
	$(PYTHON) -m utils.run.web.assemble $(WEB) $(BUILD)/web-kernel.elf $(NODE_MODULES) \
	    --docs $(call quote,$(WEB_DOCS))

NEEDS_web-serve += $(NEEDS_web)
web-serve: web ## serve it on loopback; PORT=8000
	$(PYTHON) -m utils.run.web.serve $(WEB) $(call quote,$(PORT))

BROWSER_TESTS = $(NODE) --test $(if $(TEST),--test-name-pattern=$(call quote,$(TEST)))
CI_TARGETS += check-web
NEEDS_check-web += $(NEEDS_web) chromium firefox-esr
check-web: export ADZUKI_SEED := 1
check-web: web test-kernel
	$(BROWSER_TESTS) tests/web/*.test.mjs
