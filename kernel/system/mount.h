/* mount.h: the kernel's one volume, on the first disk. */
#pragma once

#include "filesys/fs.h"

/* As the boot options leave them. */
extern struct fs_options mount_options;

/* Null if nothing is mounted.  Whoever sets it, as a test may, has it shut down at power-off. */
extern struct volume *root_volume;

/* Mounts the first disk, after formatting it if FORMAT, and makes its root the caller's working
   directory.  Says on the console why it could not. */
void mount_root(bool format);
