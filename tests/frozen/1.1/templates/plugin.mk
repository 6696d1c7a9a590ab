# Builds the plugin with a C compiler alone. For other machines than this one, set ARCH.

AUREOLE_INCLUDE = @INCLUDE@
ARCH = native
CFLAGS = -O3 -Wall -Wextra -Wno-missing-field-initializers
# Unfused products keep results the same for any block size. Never add -ffast-math: it would change
# the arithmetic of the whole program.
MATHS = -ffp-contract=off -fno-math-errno -fno-trapping-math

@NAME@.so: @NAME@.c Makefile
	$(CC) -std=c11 $(CFLAGS) -march=$(ARCH) $(MATHS) -I'$(AUREOLE_INCLUDE)' \
	  -fPIC -fvisibility=hidden -shared -o $@ $< -lm

.PHONY: clean
clean:
	rm -f @NAME@.so
