/* destination.h: the rule by which cp, mv and ln name what they make. */
#pragma once

#include "filesys/fs.h"

/* Makes the name NAME, relative to AT, from SOURCE.  Returns 0, a negative error or SHELL_FAILED.
 */
typedef int name_maker(const char *source, struct inode *at, const char *name);

/* Takes the arguments `SOURCE NAME` or `SOURCE... DIRECTORY`; in a directory, each source keeps its
   last name.  Returns what a command's handler should. */
int make_at_destination(int argc, char **argv, name_maker *);
