/* registry.h: tables that the linker gathers, so that a file can add a shell command or a boot
   option with no change to any other file.

   Each entry is a constant in the section of its table.  boot/kernel.ld puts each table's entries
   side by side, between the symbols TABLE_start and TABLE_end, in no useful order. */
#pragma once

/* An entry needs a name only because C asks for one, so each gets the next number. */
#define REGISTRY_JOIN(a, b) a##b
#define REGISTRY_NAME(number) REGISTRY_JOIN(registry_entry_, number)

/* Defines an entry of TABLE: REGISTRY_ENTRY(commands, struct shell_command) = {...}; */
#define REGISTRY_ENTRY(table, type)              \
    static const type REGISTRY_NAME(__COUNTER__) \
        __attribute__((used, section("registry_" #table), aligned(4)))

/* By a hook, an optional part of the kernel, such as the tracer, joins in at start-up.  No other
   file names that part, so the kernel builds with or without it. */
struct hook {
    void (*run)(void);
};

/* FUNCTION runs in the main thread, once the options are applied and the disks found, and before
   the volume is mounted. */
#define BOOT_HOOK(function) REGISTRY_ENTRY(boot_hooks, struct hook) = {function}
