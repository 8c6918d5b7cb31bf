/* mount.h: the kernel's one volume, on the first disk. */
#pragma once

#include "kernel/trace/calls.h"

/* The options for mounting.  The boot options change them first. */
extern struct fs_options mount_options;

/* Null if nothing is mounted.  A test may set it too.  power_off() writes it back. */
extern struct volume *root_volume;

/* A test sets this above 0, and platform_random() then gives the same numbers on every run. */
extern uint32_t random_counter;

/* Mounts the first disk, after formatting it if FORMAT, and makes its root the caller's working
   directory.  Says on the console why it could not. */
void mount_root(bool format);
