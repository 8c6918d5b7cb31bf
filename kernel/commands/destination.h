/* destination.h: the rules by which cp, mv and ln name what they make, and spare what is there. */
#pragma once

#include "filesys/fs.h"

/* Makes the name NAME, relative to AT, from SOURCE.  Returns 0, a negative error or SHELL_FAILED.
 */
typedef int name_maker(const char *source, struct inode *at, const char *name);

/* Takes the arguments `SOURCE NAME` or `SOURCE... DIRECTORY`.  In a directory each source keeps its
   last name, and may not replace what an earlier source has just made.  With the option -T, the
   last argument is a NAME even if it is a directory.  Returns what a command's handler should. */
int make_at_destination(int argc, char **argv, name_maker *);

/* Finds the last name in PATH, which slashes may follow.  Returns its start, and sets *LENGTH. */
const char *last_name_of(const char *path, size_t *length);

/* Whether something has the name NAME, even a symbolic link that leads nowhere. */
bool name_exists(struct inode *at, const char *name);

/* Whether replacing NAME with SOURCE would replace a file with itself, or with a symbolic link to
   itself, which would lose its data. */
bool is_same_file(const char *source, struct inode *at, const char *name);
