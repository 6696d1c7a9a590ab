/* Files that appear whole or not at all, and the names of a run's files. None of this is
 * collective. The caller frees every `char *` that is returned. */
#ifndef CORE_IO_FILES_H
#define CORE_IO_FILES_H

#include "core/base/error.h"
#include <stdio.h>

#define AU_CONFIG_FILE "config.json"
#define AU_SUMMARY_FILE "summary.json"
#define AU_HISTORY_FILE "history.csv"
#define AU_CHECKPOINT_STEM "checkpoint"
#define AU_CHECKPOINT_SUFFIX ".h5"
#define AU_SNAPSHOT_SUFFIX ".athdf"
#define AU_XDMF_SUFFIX ".xdmf"     /* follows the snapshot's whole name */
#define AU_DRAFT_SUFFIX ".partial" /* follows the name of a file that is being written */

/* Before the umask. */
enum { AU_FILE_MODE = 0666, AU_FOLDER_MODE = 0777 };

/* Rises only with a change that would mislead an earlier reader; additions leave it as it is. */
enum { AU_SNAPSHOT_FORMAT = 1 };

/* FOLDER/STEM.00012SUFFIX */
char *au_numbered_path(const char *folder, const char *stem, int64_t number, const char *suffix);
/* The number in a name of that form, or -1. A NULL `stem` stands for any valid one. */
int64_t au_file_number(const char *name, const char *stem, const char *suffix);
/* Whether the text is safe as a stem: in a path, in XDMF and in the name of a dataset. */
bool au_stem_is_valid(const char *stem);

/* What follows the last slash; it points into `path`. */
const char *au_base_name(const char *path);
char *au_parent_folder(const char *path);
bool au_file_exists(const char *folder, const char *name);

/* The sorted names in a folder, ending with NULL; none if it cannot be read. */
char **au_folder_names(const char *folder);
void au_names_free(char **names);

/* Waits until a file or folder is on the disk. False, with errno set, on failure. */
bool au_file_sync(const char *path);
/* Renames, and waits until the new name is on the disk. Likewise. */
bool au_file_publish(const char *draft, const char *path);

/* Records that `path` could not be written, for the reason in errno. */
AuStatus au_fail_to_write(AuError *error, const char *path);

/* Has `fill` write a draft, which then replaces FOLDER/NAME. After a failure the earlier file is as
 * it was. */
AuStatus au_file_replace(const char *folder, const char *name,
                         void (*fill)(FILE *stream, const void *context), const void *context,
                         AuError *error);
/* The same for a text, to which it adds a line end if there is none. */
AuStatus au_file_replace_text(const char *folder, const char *name, const char *text,
                              AuError *error);

#endif
