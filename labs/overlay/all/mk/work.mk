# What only a student's tree has: the choice of a lab, and handing in.

CHECK_SUITES := graded sanitizers

# labs/order lists this tree's labs, and labs/current the one that is being worked on.
LAB_ORDER := $(shell tr -d '\r' <labs/order)
LAB := $(shell tr -d '\r' <labs/current)
ifeq ($(filter $(LAB),$(LAB_ORDER)),)
$(error there is no lab '$(LAB)' in this tree; it has $(LAB_ORDER))
endif

# Later labs are not written yet, and the kernel needs them. So object files stand in for them.
after = $(if $(filter $(1),$(firstword $(2))),$(wordlist 2,99,$(2)),\
	$(call after,$(1),$(wordlist 2,99,$(2))))
stand_ins_of = $(patsubst labs/$(1)/stand-ins/%,%,$(call sources_under,labs/$(1)/stand-ins,*.o))
define stand_in_rule
$(KERNEL_BUILD)/$(2): labs/$(1)/stand-ins/$(2)
	mkdir -p $$(@D) && cp labs/$(1)/stand-ins/$(2) $$@
endef
$(foreach lab,$(call after,$(LAB),$(LAB_ORDER)),\
	$(foreach object,$(call stand_ins_of,$(lab)),$(eval $(call stand_in_rule,$(lab),$(object)))))

# Going on to another lab changes this file's name, and so replaces those objects.
LAB_STAMP := $(KERNEL_BUILD)/lab-$(LAB).stamp
$(foreach lab,$(LAB_ORDER),$(addprefix $(KERNEL_BUILD)/,$(call stand_ins_of,$(lab)))): $(LAB_STAMP)
$(LAB_STAMP):
	mkdir -p $(@D) && rm -f $(@D)/lab-*.stamp && touch $@

.PHONY: start submit
start: ## in a tree with several labs, go on to LAB=name
	echo $(LAB) >labs/current
	echo "make grade now grades $(LAB)."

submit: ## pack your work as submission.zip
	$(PYTHON) -m utils.run.grader.submit submission.zip
