# Builds build/bin/aureole and its plugins. Adding a plugin means adding its file or folder.

BUILD ?= build
ARCH ?= native
OPTIMISE ?= -O3 -g1

# Products are never fused unasked, so that results do not depend on how cells are grouped.
MATHS := -fno-math-errno -fno-trapping-math -ffp-contract=off
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wvla -Wno-missing-field-initializers
COMMON := -std=c11 -D_GNU_SOURCE $(OPTIMISE) -march=$(ARCH) $(MATHS) $(WARNINGS) -Icore/include
PACKAGES := ompi-c hdf5-openmpi libcjson
CORE_FLAGS := -I. -fopenmp $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES)))
CORE_LIBS := $(shell pkg-config --libs $(PACKAGES)) -fopenmp -ldl -lm
PLUGIN_FLAGS := -fPIC -fvisibility=hidden

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
CORE_OBJECTS := $(call objects,$(shell find core -name '*.c' | sort)) $(BUILD)/obj/core/sources.o
PLUGIN_ROOTS := $(patsubst %/,%,$(wildcard plugins/*/*/ problems/*/)) \
                $(basename $(wildcard plugins/*/*.c problems/*.c))
plugin_file = $(BUILD)/lib/aureole/$(patsubst problems/%,problem/%,$(1:plugins/%=%)).so
PLUGINS := $(foreach root,$(PLUGIN_ROOTS),$(call plugin_file,$(root)))
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))

.PHONY: all unit-tests clean
.SECONDARY:
all: $(BUILD)/bin/aureole $(PLUGINS)
unit-tests: $(UNIT_TESTS)

$(BUILD)/bin/aureole: $(CORE_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(LDFLAGS) -rdynamic -o $@ $^ $(CORE_LIBS)

$(BUILD)/libcore.a: $(filter-out %/main.o,$(CORE_OBJECTS))
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(BUILD)/libcore.a
	@mkdir -p $(@D)
	$(CC) $(LDFLAGS) -o $@ $^ -lcmocka $(CORE_LIBS)

$(BUILD)/obj/core/%.o $(BUILD)/obj/tests/%.o: OWN_FLAGS = $(CORE_FLAGS)
$(BUILD)/obj/plugins/%.o $(BUILD)/obj/problems/%.o: OWN_FLAGS = $(PLUGIN_FLAGS)
$(BUILD)/obj/plugins/physics/%.o: OWN_FLAGS = $(PLUGIN_FLAGS) -I.
$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(COMMON) $(OWN_FLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# The text of the kernels, from which the OpenCL back end composes its programs.
define embed
$(BUILD)/obj/$(1)/sources.o: $(2) tools/embed.sh
	@mkdir -p $$(@D)
	sh tools/embed.sh $(2) | $$(CC) -Icore/include $$(PLUGIN_FLAGS) -x c -c -o $$@ -
endef
$(eval $(call embed,core,$(wildcard core/include/aureole/*.h core/*/kernels/*.h)))

define plugin
$(call plugin_file,$(1)): $(call objects,$(wildcard $(1).c $(1)/*.c)) \
                          $(if $(wildcard $(1)/kernels/*.h),$(BUILD)/obj/$(1)/sources.o)
	@mkdir -p $$(@D)
	$$(CC) $$(LDFLAGS) -shared -o $$@ $$^ -lm
$(call embed,$(1),$(wildcard $(1)/kernels/*.h))
endef
$(foreach root,$(PLUGIN_ROOTS),$(eval $(call plugin,$(root))))

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
