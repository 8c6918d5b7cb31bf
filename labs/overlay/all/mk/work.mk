# What only a student's tree has: the choice of a lab, and handing in.

CHECK_SUITES := graded sanitizers

# labs/order lists this tree's labs, and labs/current the one that is being worked on.
LAB_ORDER := $(shell tr -d '\r' <labs/order)
LAB := $(shell tr -d '\r' <labs/current)
ifeq ($(filter $(LAB),$(LAB_ORDER)),)
$(error there is no lab '$(LAB)' in this tree; it has $(LAB_ORDER))
endif

# The labs that the student has given up. The file is in filesys/, so that the grader sees it too.
SKIP := $(filter $(LAB_ORDER),$(shell cat filesys/skipped.h 2>/dev/null))
comma := ,
SKIPPED := $(filter-out $(LAB),$(subst $(comma), ,$(SKIP)))

# The kernel needs those labs' functions, and the later labs'. So object files stand in for them.
after = $(if $(filter $(1),$(firstword $(2))),$(wordlist 2,99,$(2)),\
	$(call after,$(1),$(wordlist 2,99,$(2))))
stand_ins_of = $(patsubst labs/$(1)/stand-ins/%,%,$(call sources_under,labs/$(1)/stand-ins,*.o))
define stand_in_rule
$(KERNEL_BUILD)/$(2): labs/$(1)/stand-ins/$(2)
	mkdir -p $$(@D) && cp labs/$(1)/stand-ins/$(2) $$@
endef
$(foreach lab,$(sort $(SKIPPED) $(call after,$(LAB),$(LAB_ORDER))),\
	$(foreach object,$(call stand_ins_of,$(lab)),$(eval $(call stand_in_rule,$(lab),$(object)))))

# Going on to another lab changes this file's name, and so replaces those objects.
LAB_STAMP := $(KERNEL_BUILD)/lab-$(subst $() ,+,$(LAB) $(SKIPPED)).stamp
$(foreach lab,$(LAB_ORDER),$(addprefix $(KERNEL_BUILD)/,$(call stand_ins_of,$(lab)))): $(LAB_STAMP)
$(LAB_STAMP):
	mkdir -p $(@D) && rm -f $(@D)/lab-*.stamp && touch $@

.PHONY: start submit update
start: ## in a tree with several labs, go on to LAB=name; SKIP=a,b gives those up, and SKIP= none
	$(foreach lab,$(SKIPPED),$(if $(call stand_ins_of,$(lab)),,$(error no lab '$(lab)' has a stand-in)))
	echo $(LAB) >labs/current
	rm -f filesys/skipped.h
	$(foreach lab,$(SKIPPED),echo "/* Given up: $(lab) $(patsubst %.o,%.c,\
	    $(call stand_ins_of,$(lab))) */" >>filesys/skipped.h;)
	echo "make grade now grades $(LAB)$(if $(SKIPPED),$(comma) with a stand-in for $(SKIPPED))."

update: ## take a corrected handout, FROM=its folder or zip; your own work is not touched
	$(PYTHON) -m utils.run.grader.manifest $(call quote,$(FROM))

submit: ## pack your work as submission.zip
	$(PYTHON) -m utils.run.grader.submit submission.zip
