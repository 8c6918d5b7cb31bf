# `make lint [FILES="kernel/shell utils/adzuki"]`, and the compile commands that editors and
# clang-tidy read. A fragment adds to LINT_GOALS any goal that compiles C which no suite needs.

NEEDS_lint += clang-format clang-tidy flake8 mypy shellcheck $(NEEDS_check-tools)
LINT_GOALS += all $(CHECK_SUITES:%=check-%)

.PHONY: lint format compile_commands.json
lint: compile_commands.json ## run every linter; FILES=... names files or folders
	$(PYTHON) -m utils.dev.make.lint $(FILES)

NEEDS_format += clang-format
format: ## lay out the C sources as lint wants them; FILES=... as for lint
	$(PYTHON) -m utils.dev.make.lint --format $(FILES)

compile_commands.json: ## write each C file's flags, for editors
	$(MAKE) -nBk $(LINT_GOALS) | $(PYTHON) -m utils.dev.make.compile_commands $@

# Debian 13 has a tree of its own, and spends minutes on downloads, so it runs beside the slow checks.
.PHONY: ci
ci: ## run lint, the slow checks and every suite
	mkdir -p $(BUILD)
	$(MAKE) portability-quick PORT_PARTS=debian13 >$(BUILD)/debian13.log 2>&1 & debian=$$!; \
	for goal in lint $(CI_TARGETS); do \
	    $(MAKE) $$goal PORT_PARTS='$(filter-out debian13,$(PORT_PARTS))' || { failed=1; break; }; \
	done; \
	wait $$debian || failed=1; cat $(BUILD)/debian13.log; [ -z "$$failed" ]
	$(MAKE) check
