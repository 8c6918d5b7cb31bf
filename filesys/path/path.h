/* path.h: walks a path down to its last name, through `.`, `..` and symbolic links.
   It holds one directory's lock at a time, and none on return. */
#pragma once

#include "filesys/directory/directory.h"

struct path {
    struct inode *directory; /* The directory in which to look for the last name. */
    struct name last;        /* It is empty if the path is just the root. */
    bool wants_directory;    /* A slash follows the last name. */
    bool is_broken;          /* A link led through a directory that could not be reached. */
    unsigned links_followed;
    char *spliced; /* The text of the path after following a link.  LAST then points into it. */
};

/* Walks all of TEXT but its last name.  Call path_release() afterwards, even on failure. */
MUST_CHECK int path_walk(struct inode *at, const char *text, struct path *);
void path_release(struct path *);

/* Looks up the last name.  If FOLLOW, and it is a link, moves PATH on to where that leads.  So on
   -ENOENT, unless it is broken, PATH says where the file would go.  The caller closes *FOUND. */
MUST_CHECK int path_lookup(struct path *, bool follow, struct inode **found);

/* Returns whether the last name could be in a directory: it is not the root, "." or "..". */
static inline bool path_ends_in_name(const struct path *path)
{
    return path->last.length > 0 && !name_is_dot(path->last) && !name_is_dot_dot(path->last);
}

/* Does what fs_make() does, at a path that has been walked. */
MUST_CHECK int path_make(const struct path *, const struct fs_template *, struct inode **made);
