/* What problems ask of the run that they are part of. Each check refuses with a message, and the
 * host reports all refusals together: `status |= check(...)`, then return the status. */
#ifndef PROBLEMS_CHECKS_H
#define PROBLEMS_CHECKS_H

#include <aureole/problem.h>
#include <string.h>

/* The option that fills AuProblemTraits.radii, which the host checks. */
#define RADII_OPTION(Self)                                                                         \
  AU_NUMBER(Self, radii, .list = true, .fallback = "[]", .range = "(0, inf)", .frozen = true,      \
            .help = "Radii at which the history gives the luminosity; if none, the largest "       \
                    "whole number that the mesh has room for")

static inline bool metric_is(const AuSetting *setting, const char *name) {
  return strcmp(setting->metric_name, name) == 0;
}

static inline bool is_zero(const double *values, int count) {
  for (int i = 0; i < count; i++) {
    if (values[i] != 0) {
      return false;
    }
  }
  return true;
}

/* Refuses `option` (NULL: the problem itself) with `reason`, unless `holds`. */
static inline AuStatus require(const AuHost *host, bool holds, const char *option,
                               const char *reason) {
  return holds ? AU_OK : host->refuse(host, option, "%s", reason);
}

static inline AuStatus require_gas(const AuHost *host, const AuSetting *setting) {
  return require(host, setting->has_gas, NULL, "this problem needs a `fluid` section");
}

static inline AuStatus require_field(const AuHost *host, const AuSetting *setting) {
  return require(host, setting->magnetic, NULL, "this problem needs `fluid.magnetic`");
}

static inline AuStatus require_radiation(const AuHost *host, const AuSetting *setting) {
  return require(host, setting->angles, NULL, "this problem needs a `radiation` section");
}

static inline AuStatus require_no_radiation(const AuHost *host, const AuSetting *setting) {
  return require(host, !setting->angles, NULL, "this problem has no radiation: remove the section");
}

static inline AuStatus require_no_spin(const AuHost *host, const AuSetting *setting) {
  return require(host, setting->metric->spin == 0, NULL,
                 "this problem needs a black hole without spin");
}

static inline AuStatus require_minkowski(const AuHost *host, const AuSetting *setting) {
  return require(host, metric_is(setting, "minkowski"), NULL,
                 "this problem needs the metric `minkowski`");
}

/* An optional number that must be given if the run has `section`, and must not be otherwise. */
static inline AuStatus require_with(const AuHost *host, const char *option, double value,
                                    bool present, const char *section) {
  if (present && isnan(value)) {
    return host->refuse(host, option, "is required in a run with `%s`", section);
  }
  if (!present && !isnan(value)) {
    return host->refuse(host, option, "has no effect without `%s`", section);
  }
  return AU_OK;
}

/* An option that is `used`, that is not zero, only if the run has `section`. */
static inline AuStatus allow_with(const AuHost *host, const char *option, bool used, bool present,
                                  const char *section) {
  return used && !present ? host->refuse(host, option, "has no effect without `%s`", section)
                          : AU_OK;
}

#endif
