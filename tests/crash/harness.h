/* harness.h: what every host test here needs: failing, memory, chance and the volume's messages. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/framework/recorder.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Prints why, then whatever EXPLAIN_FAILURE adds, and ends the process. */
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
extern void (*explain_failure)(void);

/* Fails if RESULT is an error.  Otherwise returns it. */
#define MUST(call) must(call, #call)
int must(int result, const char *what);

/* arena_alloc() gives memory, not zeroed, that is freed only all at once: everything since a mark.
 */
void *arena_copy(const void *bytes, size_t size);
size_t arena_mark(void);
void arena_release(size_t mark);

uint64_t hash_mix(uint64_t hash, uint64_t value);
/* SIZE is a multiple of 4. */
uint64_t hash_bytes(const void *bytes, size_t size);

/* Advances *STATE, which may start as any number, and returns a number below LIMIT. */
uint32_t random_below(uint64_t *state, uint32_t limit);

/* Keeps the file system's messages, in place of printing them, and forgets any earlier one. */
void messages_reset(void);
/* The first since then, or null. */
const char *first_message(void);
/* Does any of them contain TEXT? */
bool message_says(const char *text);
