/* power.h: the ways in which the kernel ends. */
#pragma once

#include "kernel/system/hooks.h"

#include <stdio.h>

/* FUNCTION runs in a clean power-off, after the last write-back. */
#define POWER_OFF_HOOK(function) REGISTRY_ENTRY(power_off_hooks, struct hook) = {function}

/* Written to QEMU's isa-debug-exit device at port 0xf4, which exits with twice the value plus 1. */
enum power_failure {
    POWER_PANIC = 1,    /* Status 3. */
    POWER_BAD_BOOT = 2, /* Status 5: a bad option, or too little memory. */
    POWER_DATA_LOST = 3 /* Status 7: the last write-back failed. */
};

/* Writes everything back, though other threads may still hold files, and prints
   `Powering off...`.  QEMU exits with 0.  The caller holds no lock. */
_Noreturn void power_off(void);

/* Prints `Power cut.` and stops with no write-back.  QEMU exits with 0. */
_Noreturn void power_cut(void);

/* Stops at once.  With no isa-debug-exit device, the machine halts with its screen intact. */
_Noreturn void power_fail(enum power_failure);

/* Prints `Cannot boot: ` and the reason, and fails with POWER_BAD_BOOT. */
_Noreturn void power_refuse_boot(const char *format, ...) PRINTF_LIKE(1, 2);
