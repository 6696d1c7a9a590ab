# Installation and the source archive. The installed tree holds no absolute path, and may be moved.

PREFIX = /usr/local
TARGET = $(DESTDIR)$(subst ~/,$(HOME)/,$(PREFIX))
EXAMPLES := $(shell find configs -type f | sort)
INSTALLED := $(PRODUCTS:$(BUILD)/%=%) lib/pkgconfig/aureole.pc $(EXAMPLES:%=share/aureole/%)

define PKG_CONFIG_TEXT
prefix=$${pcfiledir}/../..
plugindir=$${prefix}/lib/aureole

Name: aureole
Description: Headers for plugins of Aureole, a general-relativistic radiation MHD code
Version: $(VERSION)
Cflags: -I$${prefix}/include $(MATHS)
Libs: -lm
endef

.PHONY: install uninstall dist
install: export TEXT = $(PKG_CONFIG_TEXT)
install: all
	@echo "installing into $(TARGET)"
	@install -D -m 755 $(BUILD)/bin/aureole "$(TARGET)/bin/aureole"
	@set -e; for file in $(PLUGINS:$(BUILD)/%=%) $(HEADERS:$(BUILD)/%=%); do \
	  install -D -m 644 $(BUILD)/$$file "$(TARGET)/$$file"; done
	@set -e; for file in $(EXAMPLES); do install -D -m 644 $$file "$(TARGET)/share/aureole/$$file"; done
	@echo "$$TEXT" > $(BUILD)/aureole.pc
	@install -D -m 644 $(BUILD)/aureole.pc "$(TARGET)/lib/pkgconfig/aureole.pc"

# Files that a user has added, such as plugins, stay.
uninstall:
	@echo "removing from $(TARGET)"
	@set -e; for file in $(INSTALLED); do rm -f "$(TARGET)/$$file"; done
	@for part in lib include share; do \
	  [ ! -d "$(TARGET)/$$part/aureole" ] || find "$(TARGET)/$$part/aureole" -type d -empty -delete; done

ARCHIVE = $(BUILD)/aureole-$(VERSION).tar.gz
SHIPPED = $(wildcard Makefile *.md LICENSE* .*.ini .*.toml .ci .clang-* .gitignore) \
          configs core docs plugins problems tests tools
dist:
	@mkdir -p $(BUILD)
	@tar --create --gzip --file $(ARCHIVE) --transform 's,^,aureole-$(VERSION)/,S' --sort=name \
	  --owner=0 --group=0 --exclude=__pycache__ --exclude='.*_cache' --exclude='*.egg-info' \
	  --exclude=tools/build $(SHIPPED)
	@echo $(ARCHIVE)

# At a release: keeps the public headers, and plugins that use them, for the tests of later ones.
FROZEN = tests/frozen/$(basename $(VERSION))
.PHONY: freeze freeze-checkpoint
freeze: freeze-checkpoint
	@mkdir -p $(FROZEN)
	cp -R core/include tools/templates $(FROZEN)

# The configuration is that of the first release, unless this one has its own, for new state.
freeze-checkpoint: all
	@mkdir -p $(FROZEN)
	@[ -f $(FROZEN)/run.json ] || cp tests/frozen/1.0/run.json $(FROZEN)
	$(BUILD)/bin/aureole run $(FROZEN)/run.json --out $(BUILD)/frozen --force
	cp $(BUILD)/frozen/checkpoint.00001.h5 $(FROZEN)/checkpoint.h5
	cp $(addprefix $(BUILD)/frozen/,out.00001.athdf history.csv summary.json config.json) $(FROZEN)
