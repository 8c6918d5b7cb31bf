# The checks of the pages that no student runs. They are apart from mk/web.mk, which a handout has too.

.PHONY: check-pages
CI_TARGETS += check-pages
NEEDS_check-pages += $(NPM_NEEDS) $(NEEDS_lab) chromium
check-pages: lab $(NPM_STAMP)
	$(BROWSER_TESTS) tests/web/viewer.mjs

.PHONY: lint-scripts format-scripts
SCRIPTS := $(call sources_under,utils/run/web utils/run/experiments/pages tests/web,*.js *.mjs)
LINT_MODULES := $(dir $(LINT_STAMP))node_modules
BIOME = cd utils/run/web && node $(call quote,$(abspath $(LINT_MODULES)))/@biomejs/biome/bin/biome \
	check $(SCRIPTS:%=../../../%)

# With FILES, the scripts are linted only if it names some.
$(foreach goal,lint lint-scripts format-scripts,$(eval NEEDS_$(goal) += $(NPM_NEEDS)))
lint: $(if $(filter . utils utils/ utils/run/web% utils/run/experiments% tests/web%,$(or $(FILES),.)),lint-scripts)
lint-scripts: $(LINT_STAMP)
	node $(LINT_MODULES)/typescript/bin/tsc --project utils/run/web --baseUrl $(LINT_MODULES)
	$(BIOME) --error-on-warnings
	! grep -nE '(inner|outer|Adjacent)HTML' $(SCRIPTS) # Users' text must stay text.

format-scripts: $(LINT_STAMP) ## lay out the JavaScript as lint wants it
	$(BIOME) --write
