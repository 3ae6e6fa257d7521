# Rules for a design that fpgasplit splits. Set the variables, and then:
#
#     include $(shell fpgasplit makefile)
#
# DESIGN      the source files        OUT           the output folder; `out` by default
# MAX_COST    the ceiling on cost     TOP, LIBRARY  as --top and --library
# TESTBENCH   the files for `sim`     SPLIT_FLAGS, CHECK_FLAGS, VERIFY_FLAGS, SIM_FLAGS
#
# The FLAGS reach the shell as they are. Every other value stays text.

FPGASPLIT ?= fpgasplit
IVERILOG ?= iverilog
VVP ?= vvp
OUT ?= out

fs_quote = '$(subst ','\'',$(1))'
fs_word = $(if $(shell printf %s $(call fs_quote,$(1)) | tr -d 'A-Za-z0-9_./+,@-'),$(fs_quote),$(1))
fs_words = $(foreach fs_each,$(1),$(call fs_word,$(patsubst -%,./-%,$(fs_each))))
fs_option = $(if $(strip $(2)),$(1) $(call fs_word,$(strip $(2))))
fs_files = $(foreach fs_each,$(1),$(or $(sort $(wildcard $(fs_each))),$(fs_each)))
fs_holds = $(strip $(foreach fs_each,$(1),$(findstring $(fs_each),$(2))))

fs_out := $(patsubst %/,%,$(subst /./,/,$(subst //,/,$(strip $(OUT)))))
fs_unusable := : ; | = % * ? [ ( ) ~ \ "
ifneq ($(words $(fs_out))$(call fs_holds,$(fs_unusable),$(fs_out))$(filter -%,$(fs_out)),1)
  $(error OUT must be one folder, without spaces, a leading dash or any of $(fs_unusable))
endif
ifeq ($(abspath $(fs_out)),$(CURDIR))
  $(error OUT must be a folder of its own)
endif
ifneq ($(call fs_holds,: ; | \ ",$(DESIGN) $(TESTBENCH)),)
  $(error make cannot name a file with spaces or any of :;|\" in DESIGN or TESTBENCH; \
    quote it in SPLIT_FLAGS or SIM_FLAGS instead)
endif
ifeq ($(strip $(DESIGN) $(SPLIT_FLAGS)),)
  $(error set DESIGN before the include line)
endif

fs_report := $(fs_out)/report.json
fs_dir := $(call fs_word,$(fs_out))
fs_design := $(call fs_files,$(DESIGN))
fs_testbench := $(call fs_files,$(TESTBENCH))
fs_netlists := $(wildcard $(fs_out)/*.v)

fs_split := $(strip $(FPGASPLIT) split $(call fs_words,$(fs_design)) -o $(fs_dir) \
  $(call fs_option,--top,$(TOP))) $(if $(LIBRARY),$(call fs_option,--library,$(LIBRARY)) )$(SPLIT_FLAGS)
fs_check := $(strip $(FPGASPLIT) check $(fs_dir) $(call fs_option,--max-cost,$(MAX_COST))) $(CHECK_FLAGS)
fs_verify := $(FPGASPLIT) verify $(fs_dir) $(VERIFY_FLAGS)

# Each step records its command and the board that it saw, and runs again when either differs.
fs_state = { printf '%s\n' $(call fs_quote,$(fs_$(1))) $(fs_dir)/*.v; cksum < $(fs_dir)/report.json; }
fs_record = $(fs_state) > $(fs_dir)/work/make.$(1)
fs_if_changed = $(shell $(fs_state) 2>/dev/null | cmp -s - $(fs_dir)/work/make.$(1) || echo fpgasplit-always)

.PHONY: all split check verify sim bitstreams signoff selftest speedtest program program-selftest program-speedtest clean fpgasplit-clean fpgasplit-always
all: $(fs_out)/work/make.check $(fs_out)/work/make.verify
split: $(fs_report)

$(fs_report): $(fs_design) $(call fs_if_changed,split)
	$(fs_split)
	@$(call fs_record,split)

$(fs_out)/work/make.check: $(fs_netlists) $(call fs_if_changed,check)
check $(fs_out)/work/make.check: $(fs_report)
	@rm -f $(fs_dir)/work/make.check
	$(fs_check)
	@$(call fs_record,check)

$(fs_out)/work/make.verify: $(fs_netlists) $(call fs_if_changed,verify)
verify $(fs_out)/work/make.verify: $(fs_report)
	@rm -f $(fs_dir)/work/make.verify
	$(fs_verify)
	@$(call fs_record,verify)

sim: $(fs_report) $(fs_testbench)
	$(if $(strip $(TESTBENCH) $(SIM_FLAGS)),,$(error set TESTBENCH before the include line))
	$(IVERILOG) -o $(fs_dir)/work/make.vvp $(SIM_FLAGS) $(call fs_words,$(fs_testbench)) $(fs_dir)/*.v
	$(VVP) -n $(fs_dir)/work/make.vvp

fs_has_bitstreams = grep -qs '^    "Makefile"' $(fs_dir)/report.json

bitstreams selftest speedtest program program-selftest program-speedtest: $(fs_report)
	@$(fs_has_bitstreams) || { echo 'bitstreams need real parts that nextpnr routes' >&2; exit 2; }
	$(MAKE) -C $(fs_dir) $(filter-out bitstreams,$@)

program: bitstreams
program-selftest: selftest
program-speedtest: speedtest

signoff: bitstreams
	$(FPGASPLIT) signoff $(fs_dir)

clean: fpgasplit-clean
fpgasplit-clean:
	@if $(fs_has_bitstreams); then $(MAKE) -C $(fs_dir) clean; fi
	@rm -f $(addprefix $(fs_dir)/work/make.,split check verify vvp)
	$(FPGASPLIT) clean $(fs_dir)

# A rule of the user's can depend on one device's file, which keeps its time unless it changes.
fs_products := $(addprefix $(fs_out)/%.,v blif json edf pcf lpf cst xdc csv html)
$(foreach fs_each,$(fs_products),$(eval $$(fs_each): $$(fs_report) ;))
.PRECIOUS: $(fs_report) $(fs_products)

ifneq ($(filter clean,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

-include $(fs_out)/work/split.d
