/* power.h: powers the machine off, with or without writing the volume back. */
#pragma once

#include "kernel/system/registry.h"

/* FUNCTION runs in a clean power-off, after the last write-back. */
#define POWER_OFF_HOOK(function) REGISTRY_ENTRY(power_off_hooks, struct hook) = {function}

/* Writes everything back, though other threads may still hold files, and prints
   `Powering off...`.  The caller holds no lock. */
_Noreturn void power_off(void);

/* Prints `Power cut.` and stops with no write-back. */
_Noreturn void power_cut(void);
