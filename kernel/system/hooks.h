/* hooks.h: how an optional part of the kernel, such as the tracer, joins in at start-up.
   No other file names that part, so the kernel builds with or without it. */
#pragma once

#include "kernel/system/registry.h"

struct hook {
    void (*run)(void);
};

/* FUNCTION runs in the main thread, once the options are applied and the disks found, and before
   the volume is mounted. */
#define BOOT_HOOK(function) REGISTRY_ENTRY(boot_hooks, struct hook) = {function}
