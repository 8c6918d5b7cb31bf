/* main.h: start-up, and how a module joins in. */
#pragma once

#include "kernel/system/registry.h"

#include <stdbool.h>

struct hook {
    void (*run)(void);
};

/* FUNCTION runs in the main thread, once the options are applied and the disks found, and before
   the volume is mounted. */
#define BOOT_HOOK(function) REGISTRY_ENTRY(boot_hooks, struct hook) = {function}

/* Whether -classic asked for the console lines that Pintos's checkers read. */
extern bool classic_console;
