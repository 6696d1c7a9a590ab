/* Linked into sanitized programs. LeakSanitizer can tell MPI's leaks from ours only while the
 * modules that made them are still loaded, so none is ever unloaded. */
#include <dlfcn.h>

int dlclose(void *handle) {
  (void)handle;
  return 0;
}
