/* A table with an option of every shape, for the tests and the fuzzing of the configuration. */
#ifndef TESTS_UNIT_CONFIG_RIG_H
#define TESTS_UNIT_CONFIG_RIG_H

#include "core/config/config.h"

typedef struct {
  AuText name;
  double weight;
  AuInteger size;
} Part;

typedef struct {
  double number;
  double maybe;
  AuInteger integer;
  AuFlag flag;
  AuText text;
  AuText label;
  AuText path;
  int colour;
  int pair[2];
  double vector[3];
  AuList numbers;
  AuList parts;
  Part main;
  const Part *spare;
  AuInstance *opacity;
} Rig;

static const AuOption part_options[] = {AU_TEXT(Part, name, .help = "What it is called"),
                                        AU_NUMBER(Part, weight, .fallback = "1"),
                                        AU_INTEGER(Part, size, .optional = true, .frozen = true),
                                        {0}};

static const AuOption rig_options[] = {
    AU_NUMBER(Rig, number, .fallback = "0.5", .range = "(0, 1]"),
    AU_NUMBER(Rig, maybe, .optional = true),
    AU_INTEGER(Rig, integer, .fallback = "3", .frozen = true),
    AU_BOOLEAN(Rig, flag, .fallback = "false"),
    AU_TEXT(Rig, text, .optional = true),
    AU_TEXT(Rig, label, .optional = true, .range = "[0, 9]"),
    AU_PATH(Rig, path, .optional = true),
    AU_CHOICE(Rig, colour, .optional = true, .choices = "red|green|blue"),
    AU_CHOICE(Rig, pair, .count = 2, .broadcast = true, .fallback = "\"open\"",
              .choices = "open|shut"),
    AU_NUMBER(Rig, vector, .count = 3, .optional = true),
    AU_NUMBER(Rig, numbers, .list = true, .fallback = "[]"),
    AU_OBJECT(Rig, parts, Part, part_options, .list = true, .optional = true),
    AU_OBJECT(Rig, main, Part, part_options, .fallback = "\"plain\"", .shorthand = "name"),
    AU_OBJECT(Rig, spare, Part, part_options, .optional = true),
    AU_PLUGIN_CHOICE(Rig, opacity, "opacity", .optional = true),
    {0}};

#endif
