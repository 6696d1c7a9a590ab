/* What every plugin has in common: its descriptor, its options and the services of the host.
 *
 * A plugin is a shared object that exports one symbol, `au_plugin`. It needs only libm. The host
 * allocates a zeroed instance ("self") of `self_size` bytes, stores the validated options in it,
 * and calls the functions of the plugin's kind. `prepare` runs once, on one thread of every rank,
 * and may write to self. All other functions may run on many threads at once and must not.
 *
 * Compatibility: the structs of these headers only grow at their ends, and each table says how
 * large it was when it was compiled, so a built plugin keeps working in later releases. */
#ifndef AUREOLE_PLUGIN_H
#define AUREOLE_PLUGIN_H

#include <aureole/portable.h>

#ifndef AU_DEVICE

#define AU_ABI_VERSION 1

/* Also the exit status of the program. */
typedef enum { AU_OK = 0, AU_FAILED = 1, AU_BAD_INPUT = 2 } AuStatus;

/* The JSON type of an option, and the C type of the member that receives it. */
typedef enum {
  AU_TYPE_NUMBER = 1, /* double; NaN when optional and absent */
  AU_TYPE_INTEGER,    /* AuInteger; AU_ABSENT when optional and absent */
  AU_TYPE_BOOLEAN,    /* AuFlag */
  AU_TYPE_TEXT,       /* AuText; NULL when optional and absent. With a `range`, integers too */
  AU_TYPE_PATH,       /* AuText: made absolute, relative to the configuration file */
  AU_TYPE_CHOICE,     /* int: the position in `choices`; -1 when optional and absent */
  AU_TYPE_OBJECT,     /* a struct; when optional, a pointer to one, NULL if absent */
  AU_TYPE_PLUGIN      /* for the physics modules only */
} AuOptionType;

#define AU_ABSENT INT64_MIN

/* Receives an option with `list` set. The host owns the items, which last as long as self. */
typedef struct {
  size_t count;
  void *items;
} AuList;

/* One option. This declaration alone drives validation, `aureole plugins`, the JSON Schema and the
 * reference pages. An option with neither `fallback` nor `optional` is required. */
typedef struct AuOption {
  const char *name; /* NULL ends a table */
  AuOptionType type;
  size_t offset;        /* of the receiving member */
  const char *fallback; /* the default, as JSON text: "0.5", "\"plm\"", "[0, 0, 0]", "{}" */
  const char *range;    /* of numbers and integers, as an interval: "(0, inf)", "[-1, 1]" */
  const char *unit;
  const char *help;
  const char *choices;            /* of a choice: "hlle|llf". Of a plugin: its kind */
  const struct AuOption *members; /* of an object */
  size_t size;                    /* of an object's struct */
  const char *shorthand;          /* of an object: the member that a bare value stands for */
  int count;                      /* above 0: a C array of exactly so many values */
  bool broadcast;                 /* with `count`: a single value stands for all of them */
  bool list;                      /* any number of values, received as an AuList */
  bool optional;                  /* may be absent, and has no default */
  bool frozen;                    /* may not change when a run is resumed */
  const char
      *formerly;      /* in place of `fallback`, for a resumed run that is older than the option */
  AuInteger revision; /* of a plugin: the newest of its kind that is served; 0 stands for 1 */
} AuOption;

/* Declares the option that fills `member` of the struct `Self`, under the member's name:
 *   AU_NUMBER(Kerr, spin, .fallback = "0", .range = "(-1, 1)", .help = "Spin, a/M") */
#define AU_OPTION(Self, member, option_type, ...)                                                  \
  { .name = #member, .type = (option_type), .offset = offsetof(Self, member), __VA_ARGS__ }
#define AU_NUMBER(Self, member, ...) AU_OPTION(Self, member, AU_TYPE_NUMBER, __VA_ARGS__)
#define AU_INTEGER(Self, member, ...) AU_OPTION(Self, member, AU_TYPE_INTEGER, __VA_ARGS__)
#define AU_BOOLEAN(Self, member, ...) AU_OPTION(Self, member, AU_TYPE_BOOLEAN, __VA_ARGS__)
#define AU_TEXT(Self, member, ...) AU_OPTION(Self, member, AU_TYPE_TEXT, __VA_ARGS__)
#define AU_PATH(Self, member, ...) AU_OPTION(Self, member, AU_TYPE_PATH, __VA_ARGS__)
#define AU_CHOICE(Self, member, ...) AU_OPTION(Self, member, AU_TYPE_CHOICE, __VA_ARGS__)
#define AU_OBJECT(Self, member, Type, table, ...)                                                  \
  AU_OPTION(Self, member, AU_TYPE_OBJECT, .members = (table), .size = sizeof(Type), __VA_ARGS__)

/* Services of the host. The pointer is valid during the call that received it. */
typedef struct AuHost {
  size_t size;
  void *context; /* the host's own */
  /* Records that `option` (NULL: the plugin as a whole) is unusable, and returns AU_BAD_INPUT.
   * Call it for each independent mistake; the host adds the file, line and full key. */
  AuStatus (*refuse)(const struct AuHost *host, const char *option, const char *format, ...)
      __attribute__((format(printf, 3, 4)));
  /* Tells the user something, once per run. */
  void (*note)(const struct AuHost *host, const char *format, ...)
      __attribute__((format(printf, 2, 3)));
  /* Zeroed memory, never NULL, which the host frees together with self. */
  void *(*allocate)(const struct AuHost *host, size_t count, size_t size);
  /* The text of a file as UTF-8, whatever its encoding, with "\n" line ends and no byte-order
   * mark, valid during this call of the plugin. On failure it refuses `option` and gives NULL. */
  const char *(*read_text)(const struct AuHost *host, const char *option, const char *path);
} AuHost;

/* A file of source text that is also compiled for devices. */
typedef struct {
  const char *path; /* as messages and #include lines name it; NULL ends a table */
  const char *text;
} AuSource;

/* Defines `const char symbol[]` as the text of the file at `path`, which is relative to the folder
 * that the compiler runs in. */
#define AU_EMBED(symbol, path)                                                                     \
  __asm__(".pushsection .rodata\n" #symbol ": .incbin \"" path "\"\n.byte 0\n.popsection");        \
  extern const char symbol[] __attribute__((visibility("hidden")))

typedef struct {
  uint32_t abi_version; /* AU_ABI_VERSION */
  uint32_t size;        /* sizeof(AuPlugin) */
  const char *kind;
  uint32_t revision;     /* of the kind's interface */
  uint32_t option_size;  /* sizeof(AuOption) */
  const void *interface; /* the kind's table of functions */
  size_t interface_size;
  const char *name;
  const char *help;        /* one line */
  const AuOption *options; /* may be NULL */
  size_t self_size;
  const AuSource *sources; /* hot-loop kinds: the main file, then any that it includes */
} AuPlugin;

/* Defines the exported descriptor. Each kind's header wraps this in a macro of its own. */
#define AU_PLUGIN(kind_name, kind_revision, table, ...)                                            \
  __attribute__((visibility("default")))                                                           \
  const AuPlugin au_plugin = {.abi_version = AU_ABI_VERSION,                                       \
                              .size = sizeof(AuPlugin),                                            \
                              .kind = (kind_name),                                                 \
                              .revision = (kind_revision),                                         \
                              .option_size = sizeof(AuOption),                                     \
                              .interface = &(table),                                               \
                              .interface_size = sizeof(table),                                     \
                              __VA_ARGS__}

#endif
#endif
