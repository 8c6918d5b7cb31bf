/* options.h: the kernel's command line.

   Words are split at spaces and then %XX-decoded.  Words before the first that starts with `-` are
   dropped.  An option is `-name` or `-name=value`.  What follows `--` is one line for the shell. */
#pragma once

#include "kernel/system/registry.h"

#include <stdbool.h>
#include <stddef.h>

enum { COMMAND_LINE_MAX = 16383 };

struct boot_option {
    const char *name; /* Without the dash. */
    const char *help; /* Shown when the value is refused, so it says what is allowed. */
    /* VALUE is null if there was no `=`, and lasts for ever.  Returns 0, or a negative error that
       stops the boot.  Runs in the main thread, before the boot hooks and the disks. */
    int (*handler)(const char *value);
    bool *flag; /* Instead of a handler. */
};

/* BOOT_OPTION("seed", "vary preemption by a number", set_seed); */
#define BOOT_OPTION(name, help, handler) \
    REGISTRY_ENTRY(boot_options, struct boot_option) = {name, help, handler, NULL}

/* An option that takes no value, and sets the bool VARIABLE. */
#define BOOT_FLAG(name, help, variable) \
    REGISTRY_ENTRY(boot_options, struct boot_option) = {name, help, NULL, &variable}

/* Applies each option in LINE, which it decodes in place.  Returns the shell's line, which may be
   empty.  A bad option stops the boot with a message. */
const char *options_apply(char *line);
