/* registry.h: tables that the linker gathers, so that a module can add an entry from its own file.
   The entries of a table are in no useful order. */
#pragma once

#define REGISTRY_JOIN(a, b) a##b
#define REGISTRY_NAME(number) REGISTRY_JOIN(registry_entry_, number)

/* Defines an entry of TABLE: REGISTRY_ENTRY(colors, struct color) = {...}; */
#define REGISTRY_ENTRY(table, type)              \
    static const type REGISTRY_NAME(__COUNTER__) \
        __attribute__((used, section("registry_" #table), aligned(4)))

/* Declares TABLE, at file scope, for REGISTRY_FOR_EACH.  An empty table has no section: hence weak.
 */
#define REGISTRY_DECLARE(table, type)                                   \
    extern const type __start_registry_##table[] __attribute__((weak)), \
        __stop_registry_##table[] __attribute__((weak))

#define REGISTRY_FOR_EACH(table, entry)                                             \
    for (__typeof__(&__start_registry_##table[0]) entry = __start_registry_##table; \
         (entry) < __stop_registry_##table; (entry)++)
