#!/bin/sh
# Prints a C file that defines au_embedded_sources as the text of the files named.
echo '#include <aureole/plugin.h>'
number=0
for file in "$@"; do
  echo "AU_EMBED(text_$((number += 1)), \"$file\");"
done
echo '__attribute__((visibility("hidden"))) const AuSource au_embedded_sources[] = {'
number=0
for file in "$@"; do
  echo "  {\"$file\", text_$((number += 1))},"
done
echo '  {0}};'
