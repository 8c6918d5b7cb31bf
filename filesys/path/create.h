/* create.h: the part of making a file that an open also needs. */
#pragma once

#include "filesys/path/path.h"

/* Does what fs_make() does, at a path that has been walked. */
MUST_CHECK int path_make(const struct path *, const struct fs_template *, struct inode **made);
