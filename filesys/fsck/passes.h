/* passes.h: the parts of a check, each of which is in a file of its own. */
#pragma once

#include "filesys/fsck/checker.h"

/* inodes.c: checks an inode and its blocks.  A directory is only queued. */
void check_inode(struct checker *, const struct place *, const struct disk_inode *);

/* links.c: the first counts one name of a file, and the second compares all the counts. */
void count_name(struct checker *, const struct place *, uint32_t links, bool is_first);
void check_links(struct checker *);

/* directories.c: checks the directories that are queued, and all that lies under them. */
void check_directories(struct checker *);

void check_orphans(struct checker *);  /* orphans.c */
void check_free_map(struct checker *); /* space.c */

/* run.c: runs them all, and returns what fsck_check() does. */
MUST_CHECK int checker_run(struct checker *);
