# The page that boots the kernel in a browser. docs/web.md describes it. Only the goals here, and
# lint, need Node.

WEB := $(BUILD)/web
NPM_BUILD := $(BUILD)/npm
NODE_MODULES := $(NPM_BUILD)/node_modules
NPM_STAMP := $(NPM_BUILD)/installed.stamp
NODE = NODE_PATH=$(call quote,$(abspath $(NODE_MODULES))) PYTHON=$(call quote,$(PYTHON)) node
PORT ?= 8000

$(NPM_STAMP): utils/run/web/package.json utils/run/web/package-lock.json
	mkdir -p $(@D) && cp $^ $(@D)
	echo "Fetching the pinned npm packages."
	cd $(@D) && npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error >/dev/null
	touch $@

# This is build/kernel.elf without its symbols, so that one explains a backtrace from the page.
$(BUILD)/web-kernel.elf: $(KERNEL_OBJECTS) boot/kernel.ld
	$(KERNEL_LINK) -s

.PHONY: web web-serve web-bench check-web lint-scripts format-scripts
NEEDS_web += nodejs npm
web: $(BUILD)/web-kernel.elf $(BUILD)/bin/adzukifs $(USER_EXAMPLES)
web: $(NPM_STAMP) ## write build/web/, which boots the kernel in a browser
	$(PYTHON) -m utils.run.web.assemble $(WEB) $(BUILD)/web-kernel.elf $(NODE_MODULES)

NEEDS_web-serve += $(NEEDS_web)
web-serve: web ## serve it on loopback; PORT=8000
	$(PYTHON) -m utils.run.web.serve $(WEB) $(call quote,$(PORT))

NEEDS_web-bench += $(NEEDS_web) chromium
web-bench: web ## time the page in Chromium
	$(NODE) tests/web/bench.mjs

CI_TARGETS += check-web
NEEDS_check-web += $(NEEDS_web) chromium firefox-esr
check-web: web test-kernel
	$(NODE) --test $(if $(TEST),--test-name-pattern=$(call quote,$(TEST))) tests/web/*.test.mjs

SCRIPTS := $(call sources_under,utils/run/web utils/run/experiments/pages tests/web,*.js *.mjs)
BIOME = cd utils/run/web && node $(call quote,$(abspath $(NODE_MODULES)))/@biomejs/biome/bin/biome \
	check $(SCRIPTS:%=../../../%)

# With FILES, the scripts are linted only if it names some.
$(foreach goal,lint lint-scripts format-scripts,$(eval NEEDS_$(goal) += $(NEEDS_web)))
lint: $(if $(filter . utils utils/ utils/run/web% utils/run/experiments% tests/web%,$(or $(FILES),.)),lint-scripts)
lint-scripts: $(NPM_STAMP)
	$(NODE) $(NODE_MODULES)/typescript/bin/tsc --project utils/run/web --baseUrl $(NODE_MODULES)
	$(BIOME) --error-on-warnings
	! grep -nE '(inner|outer|Adjacent)HTML' $(SCRIPTS) # Users' text must stay text.

format-scripts: $(NPM_STAMP) ## lay out the JavaScript as lint wants it
	$(BIOME) --write
