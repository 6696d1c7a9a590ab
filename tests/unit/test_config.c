/* Binding: every shape of option, --set, the resolved text and the options that are frozen. */
#include "core/base/memory.h"
#include "core/base/text.h"
#include "tests/unit/config_rig.h"
#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
  AuError error;
  AuConfig *config;
  Rig rig;
} Trial;

#define SETS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void finish(Trial *trial) {
  au_config_free(trial->config);
  au_error_clear(&trial->error);
  *trial = (Trial){0};
}

static AuStatus bind_text(Trial *trial, const char *text, const char *const *sets) {
  finish(trial);
  trial->config = au_config_parse(text, "in.json", "/folder", &trial->error);
  for (; trial->config && sets && *sets; sets++) {
    au_config_set(trial->config, *sets);
  }
  if (trial->error.status == AU_OK) {
    const AuSection section = {rig_options, &trial->rig};
    const AuStatus status = au_config_bind(trial->config, &section, 1);
    assert_int_equal(status, trial->error.status);
  }
  return trial->error.status;
}

static void assert_holds(const char *text, const char *part) {
  if (!text || !strstr(text, part)) {
    fail_msg("`%s` is not in `%s`", part, text ? text : "");
  }
}

static void assert_refused(const char *text, const char *const *sets, const char *message) {
  Trial trial = {0};
  bind_text(&trial, text, sets);
  assert_holds(trial.error.text, message);
  AU_REQUIRE(trial.error.text && trial.error.status == AU_BAD_INPUT);
  const char *line_end = strchr(trial.error.text, '\n');
  assert_true(!line_end || !line_end[1]); /* one mistake gives one message */
  finish(&trial);
}

static void absent_options_get_defaults_and_marks(void **state) {
  (void)state;
  Trial trial = {0};
  assert_int_equal(bind_text(&trial, "{}", NULL), AU_OK);
  const Rig *rig = &trial.rig;
  assert_true(rig->number == 0.5 && isnan(rig->maybe) && isnan(rig->vector[2]));
  assert_true(rig->colour == -1 && !rig->text && !rig->spare && rig->parts.count == 0);
  assert_true(rig->main.size == AU_ABSENT && rig->main.weight == 1 && !rig->opacity);
  assert_string_equal(rig->main.name, "plain");
  finish(&trial);
}

static void every_shape_is_stored(void **state) {
  (void)state;
  Trial trial = {0};
  const char *text = "{\"integer\": 1e3, \"flag\": true, \"label\": 7, \"path\": \"./a b\", // c\n"
                     "\"colour\": \"blue\", \"pair\": \"shut\", \"numbers\": [1, 2, 3,], /* d */"
                     "\"parts\": [{\"name\": \"a\"}, {\"name\": \"//\", \"size\": 128.0}],"
                     "\"spare\": {\"name\": \"\\u00e9\"}, \"description\": \"free\",}";
  AU_REQUIRE(bind_text(&trial, text, NULL) == AU_OK);
  const Rig *rig = &trial.rig;
  assert_true(rig->integer == 1000 && rig->flag && rig->colour == 2);
  assert_true(rig->pair[0] == 1 && rig->pair[1] == 1);
  assert_true(rig->numbers.count == 3 && ((double *)rig->numbers.items)[2] == 3);
  assert_true(rig->parts.count == 2 && ((Part *)rig->parts.items)[1].size == 128);
  assert_string_equal(((Part *)rig->parts.items)[1].name, "//");
  assert_string_equal(rig->spare->name, "\xC3\xA9");
  assert_string_equal(rig->path, "/folder/a b");
  assert_string_equal(rig->label, "7");
  finish(&trial);
}

static void wrong_values_are_refused(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"{\n\"nubmer\": 1}", "in.json:2: nubmer: unknown key; did you mean \"number\"?"},
      {"{\"Number\": 1}", "did you mean \"number\"?"},
      {"{\"spare\": {\"nmae\": \"a\"}}", "spare.nmae: unknown key; did you mean \"name\"?"},
      {"{\n\n\"spare\": {}}", "in.json:3: spare.name: is required"},
      {"{\"number\": 0}", "number: must be above 0 and at most 1, not 0"},
      {"{\"number\": \"1\"}", "number: must be a number, not the text \"1\""},
      {"{\"number\": null}", "number: must be a number, not null"},
      {"{\"integer\": 1.5}", "integer: must be a whole number, not 1.5"},
      {"{\"integer\": 9007199254740993}", "below 2^53"},
      {"{\"flag\": 1}", "flag: must be true or false"},
      {"{\"text\": 1}", "text: must be text"},
      {"{\"label\": 10}", "at most 9"},
      {"{\"path\": \"\"}", "must be a path"},
      {"{\"colour\": \"gren\"}", "did you mean \"green\"?"},
      {"{\"pair\": \"ajar\"}", "pair: cannot be \"ajar\"; choose from: open, shut"},
      {"{\"pair\": [\"open\"]}", "must be one value or a list of 2, not a list of 1"},
      {"{\"vector\": 1}", "must be a list of 3"},
      {"{\"numbers\": [1,\n true]}", "in.json:2: numbers.1: must be a number"},
      {"{\"spare\": \"a\"}", "spare: must be an object"},
      {"{\"opacity\": {\"plugn\": \"constant\"}}", "did you mean \"plugin\"?"},
      {"{\"opacity\": {\"kappa_a\": 1}}", "opacity: needs the key \"plugin\""},
      {"{\"opacity\": {\"plugin\": \"kramer\", \"x\": 1}}", "did you mean \"kramers\"?"}};
  for (int i = 0; i < AU_COUNT(cases); i++) {
    assert_refused(cases[i][0], NULL, cases[i][1]);
  }
}

static void ambiguous_text_is_refused(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"", "in.json:1: expected a value, but the text ends"},
      {"[1]", "one JSON object"},
      {"{\"maybe\": 1,\n\"maybe\": 1}", ":2: duplicate key \"maybe\", first given on line 1"},
      {"{\"maybe\": 1, \"m\\u0061ybe\": 1}", "duplicate key"},
      {"{}\n{}", "in.json:2: expected no more text"},
      {"{\"maybe\": 1e999}", "in.json:1: maybe: must be a finite number, not 1e999"},
      {"{\"numbers\": [1, NaN]}", "numbers.1: must be a finite number, not NaN"},
      {"{\"integer\": -Infinity}", "must be a finite number, not -Infinity"},
      {"{\"text\": inf}", "must be text in double quotes, not inf"},
      {"{\"maybe\": 0x10}", "found `0x10`"},
      {"{\"maybe\": 010}", "found `010`"},
      {"{\"maybe\": 1,5}", "expected a key in double quotes"},
      {"{\"maybe\": 1/2}", "expected `,` or `}`"},
      {"{\"maybe\": 1\n/*\n*/\"flag\": true}", "in.json:3: expected `,` or `}`"},
      {"{\"text\": infall}", "text needs double quotes"},
      {"{\"text\": \"a\n\"}", "not closed"},
      {"{\"text\": \"a\\u0000b\"}", "\\u needs"},
      {"{\"path\": \"C:\\data\"}", "wrong escape"},
      {"{\"numbers\": [,]}", "expected a value"},
      {"{\"numbers\": [1,,]}", "expected a value"},
      {"{} /* open", "never closed"},
      {"{\"a\": [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "limit of 32"}};
  for (int i = 0; i < AU_COUNT(cases); i++) {
    assert_refused(cases[i][0], NULL, cases[i][1]);
  }
}

static void set_replaces_creates_and_removes(void **state) {
  (void)state;
  Trial trial = {0};
  const char *text = "{\"number\": 1, \"numbers\": [1, 2, 3], \"opacity\": \"constant\"}";
  const char *const *sets =
      SETS("number=null", "numbers.0=null", "numbers.2=4", "numbers.0=5", "text=a=b c", "path=here",
           "parts.0.name=first", "main.weight=2", "opacity.kappa_a=7", "spare.size=null");
  AU_REQUIRE(bind_text(&trial, text, sets) == AU_OK);
  const Rig *rig = &trial.rig;
  assert_true(rig->number == 0.5 && rig->numbers.count == 3 && !rig->spare);
  assert_memory_equal(rig->numbers.items, ((double[]){5, 3, 4}), 3 * sizeof(double));
  assert_string_equal(rig->text, "a=b c");
  assert_string_equal(((Part *)rig->parts.items)->name, "first");
  assert_true(rig->main.weight == 2 && strcmp(rig->main.name, "plain") == 0);
  assert_string_equal(rig->opacity->plugin->name, "constant");
  assert_holds(au_config_resolved(trial.config), "\"kappa_a\": 7");
  char *here = au_absolute_path("here", NULL);
  assert_string_equal(rig->path, here);
  free(here);
  finish(&trial);
}

static void wrong_sets_are_refused(void **state) {
  (void)state;
  static const char *const cases[][2] = {{"number", "--set number: expected KEY=VALUE"},
                                         {"main..name=a", "single dots"},
                                         {"numbers[0]=1", "after a dot"},
                                         {"numbers.2=1", "a list of 1"},
                                         {"numbers=[1", "expected `,` or `]`"},
                                         {"pair.0=shut", "no list"},
                                         {"number.x=1", "--set number: must be a number"},
                                         {"maybe=1e999", "--set maybe: must be a number"},
                                         {"mabye=null", "did you mean \"maybe\"?"},
                                         {"spare.sise=null", "did you mean \"size\"?"}};
  for (int i = 0; i < AU_COUNT(cases); i++) {
    assert_refused("{\"numbers\": [1], \"pair\": \"open\", \"number\": 1}", SETS(cases[i][0]),
                   cases[i][1]);
  }
}

static void a_default_that_is_spelt_out_is_no_choice(void **state) {
  (void)state;
  Trial trial = {0};
  bind_text(&trial,
            "{\"number\": 0.5, \"pair\": [\"open\", \"open\"], \"main\": {\"name\": \"plain\"}}",
            SETS("integer=4", "maybe=0", "spare.name=a"));
  static const char *const chosen[] = {"integer", "maybe", "spare", "spare.name"};
  static const char *const usual[] = {"number",    "pair",         "main",
                                      "main.name", "spare.weight", "text"};
  for (int i = 0; i < AU_COUNT(chosen); i++) {
    assert_true(au_config_has(trial.config, chosen[i]));
  }
  for (int i = 0; i < AU_COUNT(usual); i++) {
    assert_false(au_config_has(trial.config, usual[i]));
  }
  finish(&trial);
}

static void frozen_options_may_not_change(void **state) {
  (void)state;
  Trial trial = {0};
  bind_text(&trial, "{\"spare\": {\"name\": \"a\", \"size\": 1}}", NULL);
  char *earlier = au_format("%s", au_config_resolved(trial.config));
  static const char *const cases[][2] = {{"integer=4", "integer: cannot change"},
                                         {"spare.size=2", "it was 1"},
                                         {"spare.size=null", "spare.size: cannot be removed"},
                                         {"spare=null", "spare: cannot be removed"},
                                         {"main.size=1", "main.size: cannot be added"}};
  for (int i = 0; i < AU_COUNT(cases); i++) {
    assert_int_equal(bind_text(&trial, earlier, SETS(cases[i][0])), AU_OK);
    assert_int_equal(au_config_check_frozen(trial.config, earlier), AU_BAD_INPUT);
    assert_holds(trial.error.text, cases[i][1]);
  }
  bind_text(&trial, earlier, SETS("spare.name=b", "number=1", "opacity=constant"));
  assert_int_equal(au_config_check_frozen(trial.config, earlier), AU_OK);
  free(earlier);
  finish(&trial);
}

/* Marsaglia's xorshift. */
static uint64_t next_random(uint64_t *seed) {
  *seed ^= *seed << 13;
  *seed ^= *seed >> 7;
  *seed ^= *seed << 17;
  return *seed;
}

/* Binds the resolved text in the place of the original, and asserts that it resolves to itself. */
static void bind_resolved(Trial *trial) {
  char *resolved = au_format("%s", au_config_resolved(trial->config));
  assert_int_equal(bind_text(trial, resolved, NULL), AU_OK);
  assert_string_equal(au_config_resolved(trial->config), resolved);
  free(resolved);
}

static void any_double_and_any_text_survive_the_resolved_text(void **state) {
  (void)state;
  Trial trial = {0};
  uint64_t seed = 1;
  for (int i = 0; i < 3000; i++) {
    const uint64_t bits = next_random(&seed);
    double number = 0;
    char text[sizeof bits + 1] = {0};
    memcpy(&number, &bits, sizeof bits);
    memcpy(text, &bits, sizeof bits);
    number = isfinite(number) ? number : -0.0;
    char *quoted = au_json_quote(text);
    char *given = au_format("{\"maybe\": %.17g, \"text\": %s}", number, quoted);
    assert_int_equal(bind_text(&trial, given, NULL), AU_OK);
    bind_resolved(&trial);
    assert_memory_equal(&trial.rig.maybe, &number, sizeof number);
    assert_string_equal(trial.rig.text, text);
    free(given);
    free(quoted);
  }
  finish(&trial);
}

static void damaged_text_is_refused_with_a_place_or_resolves_to_a_fixed_point(void **state) {
  (void)state;
  static const char marks[] = "{}[],:\"\\*-.e019 \nt";
  Trial trial = {0};
  uint64_t seed = 2;
  int accepted = 0;
  for (int i = 0; i < 5000; i++) {
    char text[] = "{\"maybe\": -12.5e-3, \"numbers\": [10, 20], /* c */ \"main\": \"bare\",\n"
                  "\"parts\": [{\"name\": \"a b\", \"size\": 100}], \"flag\": true}";
    for (int change = 0; change <= i % 3; change++) {
      const size_t place = next_random(&seed) % (sizeof text - 1);
      text[place] = marks[next_random(&seed) % (sizeof marks - 1)];
    }
    if (bind_text(&trial, text, NULL) == AU_OK) {
      bind_resolved(&trial);
      accepted++;
    } else {
      assert_holds(trial.error.text, "in.json:");
    }
  }
  assert_in_range(accepted, 100, 4000);
  finish(&trial);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(absent_options_get_defaults_and_marks),
      cmocka_unit_test(every_shape_is_stored),
      cmocka_unit_test(wrong_values_are_refused),
      cmocka_unit_test(ambiguous_text_is_refused),
      cmocka_unit_test(set_replaces_creates_and_removes),
      cmocka_unit_test(wrong_sets_are_refused),
      cmocka_unit_test(a_default_that_is_spelt_out_is_no_choice),
      cmocka_unit_test(frozen_options_may_not_change),
      cmocka_unit_test(any_double_and_any_text_survive_the_resolved_text),
      cmocka_unit_test(damaged_text_is_refused_with_a_place_or_resolves_to_a_fixed_point)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
