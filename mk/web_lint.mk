# The checks of the pages that no student runs. They are apart from mk/web.mk, which a handout has too.

.PHONY: check-pages
CI_TARGETS += check-pages
NEEDS_check-pages += $(NEEDS_web) $(NEEDS_lab) chromium
check-pages: lab $(NPM_STAMP)
	$(BROWSER_TESTS) tests/web/viewer.mjs

.PHONY: lint-scripts format-scripts
SCRIPTS := $(call sources_under,utils/run/web utils/run/experiments/pages tests/web,*.js *.mjs)
# No page holds any of Biome, so it is pinned here, and a student's `make web` does not fetch it.
BIOME = cd utils/run/web && npm exec --yes --prefer-offline --ignore-scripts -- @biomejs/biome@2.6.11 \
	check $(SCRIPTS:%=../../../%)

# With FILES, the scripts are linted only if it names some.
$(foreach goal,lint lint-scripts format-scripts,$(eval NEEDS_$(goal) += $(NEEDS_web)))
lint: $(if $(filter . utils utils/ utils/run/web% utils/run/experiments% tests/web%,$(or $(FILES),.)),lint-scripts)
lint-scripts: $(NPM_STAMP)
	$(NODE) $(NODE_MODULES)/typescript/bin/tsc --project utils/run/web --baseUrl $(NODE_MODULES)
	$(BIOME) --error-on-warnings
	! grep -nE '(inner|outer|Adjacent)HTML' $(SCRIPTS) # Users' text must stay text.

format-scripts: ## lay out the JavaScript as lint wants it
	$(BIOME) --write
