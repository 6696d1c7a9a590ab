# What is done with a build. These targets install what they lack; a plain `make` never does.

define HELP
make              build $(BUILD)/bin/aureole and its plugins (ARCH=x86-64-v3 for other machines)
make run          run a small torus for about a minute, and draw it
make test         run the tests (TESTS="-k name" for some, "-m slow" for the rest; SANITIZE=1)
make verify       compare with the paper's tests (CASE=name, QUICK=1, BACKEND=opencl)
make bench        measure speed and memory (ATHENAK_WAVE, ATHENAK_TORUS or IPOLE=path to compare)
make lint         check warnings, format, clang-tidy, ruff and mypy; `make format` formats
make fuzz         fuzz each reader of users' files (FUZZ=name, FUZZ_SECONDS=600)
make reference    write docs/reference from the option tables
make install      install under PREFIX=$(PREFIX), with DESTDIR; also `uninstall`
make dist         write a source archive
endef

JOBS := $(shell nproc 2>/dev/null || echo 2)
# A make of its own, because the libraries' flags may have changed with what was installed.
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
IN_PYTHON = AUREOLE_BUILD=$(BUILD) PYTHONPATH=tools sh tools/setup.sh python

.PHONY: help run test verify bench lint lint-c lint-python format fuzz reference setup-ci
help: export TEXT = $(HELP)
help:
	@echo "$$TEXT"

# All that any test or check can use, yt and VTK included.
setup-ci:
	@$(SETUP) install ci

RUN_FOLDER = out/torus_small
run:
	@$(SETUP) install run
	@$(MAKE) $(PARALLEL) all
	$(BUILD)/bin/aureole run configs/torus_small.json --out $(RUN_FOLDER) --force
	@$(IN_PYTHON) run -m aureole.plot $(RUN_FOLDER)

test:
	@$(SETUP) install test
	@$(MAKE) $(PARALLEL) all unit-tests
	@$(IN_PYTHON) test -m pytest $(TESTS)

verify:
	@$(SETUP) install run
	@$(MAKE) $(PARALLEL) all
	@$(IN_PYTHON) run -m verify $(CASE) $(if $(QUICK),--quick) $(if $(BACKEND),--backend $(BACKEND))

# ATHENAK_WAVE, ATHENAK_TORUS and IPOLE reach the script through its environment.
bench:
	@$(SETUP) install run
	@$(MAKE) $(PARALLEL) all
	@$(CC) $(COMMON) -o $(BUILD)/machine_limits tools/machine_limits.c && $(BUILD)/machine_limits
	@$(IN_PYTHON) run tools/bench.py $(BENCH)

reference: all
	@mkdir -p docs/reference
	AUREOLE_PLUGIN_PATH= $(BUILD)/bin/aureole schema --markdown > docs/reference/keys.md
	AUREOLE_PLUGIN_PATH= $(BUILD)/bin/aureole plugins --markdown > docs/reference/plugins.md

# The frozen copies under tests/ must stay as they were released.
C_FILES = $(shell find core plugins problems tests tools -name '*.[ch]' \
                  -not -path 'tests/frozen/*' | sort)
LINTED = $(patsubst %.c,$(BUILD)/lint/%.ok,$(filter %.c,$(C_FILES)))

lint:
	@$(SETUP) install lint
	@$(MAKE) $(PARALLEL) -k lint-python lint-c

lint-c: $(LINTED)
	@clang-format --dry-run --Werror $(C_FILES)

# The header of AVX-512 takes clang-tidy longer than most files do, so only a few of them see it.
narrow_lanes = $(if $(filter plugins/reconstruction/%,$(1)),,-U__AVX512F__)
$(BUILD)/lint/%.ok: %.c $(filter %.h,$(C_FILES)) .clang-tidy $(BUILD)/settings
	$(call step,lint    $<)$(CC) $(call flags_of,$<) -Werror -fsyntax-only $<
	@clang-tidy --quiet $< -- $(call flags_of,$<) $(call narrow_lanes,$<) > $@ 2>&1 \
	  || { cat $@; false; }

lint-python:
	@$(IN_PYTHON) lint -m ruff format --check
	@$(IN_PYTHON) lint -m ruff check
	@$(IN_PYTHON) lint -m mypy

format:
	@$(SETUP) install lint
	@clang-format -i $(C_FILES)
	@$(IN_PYTHON) lint -m ruff check --select I --fix
	@$(IN_PYTHON) lint -m ruff format

# Each tests/fuzz/NAME.c is a libFuzzer target, which starts from the files of tests/fuzz/NAME/.
# A tests/fuzz/NAME.py runs the whole program, which SANITIZE=1 makes stricter.
FUZZ = $(basename $(notdir $(wildcard tests/fuzz/*.c tests/fuzz/*.py)))
fuzzers_in = $(basename $(notdir $(wildcard $(FUZZ:%=tests/fuzz/%.$(1)))))
FUZZ_SECONDS = 600
fuzz:
	$(foreach name,$(FUZZ),$(if $(wildcard tests/fuzz/$(name).*),,$(error tests/fuzz has no $(name))))
	@$(SETUP) install fuzz
	@$(MAKE) $(PARALLEL) all $(addprefix $(BUILD)/bin/fuzz_,$(call fuzzers_in,c))
	@set -e; for name in $(call fuzzers_in,py); do \
	  $(IN_PYTHON) run tests/fuzz/$$name.py $(FUZZ_SECONDS); \
	done
	@set -e; for name in $(call fuzzers_in,c); do \
	  mkdir -p $(BUILD)/corpus/$$name; \
	  $(BUILD)/bin/fuzz_$$name -max_total_time=$(FUZZ_SECONDS) -timeout=60 -max_len=8192 \
	    -artifact_prefix=$(BUILD)/ $(BUILD)/corpus/$$name tests/fuzz/$$name/; \
	done

# Only the readers are instrumented. The target lies beside the program, so it finds the plugins.
READER_FILES = $(wildcard core/base/*.c core/config/*.c core/loader/*.c)
$(BUILD)/bin/fuzz_config: $(READER_FILES) \
  $(filter-out %/main.o $(call objects,$(READER_FILES)),$(CORE_OBJECTS))
$(BUILD)/bin/fuzz_opacity_table: $(wildcard plugins/opacity/table/*.c)
$(BUILD)/bin/fuzz_%: tests/fuzz/%.c
	$(call step,link    $@)clang $(call flags_of,$<) -O1 -g -fsanitize=fuzzer,address,undefined \
	  -fno-sanitize-recover=all -rdynamic -o $@ $^ $(CORE_LIBS)
