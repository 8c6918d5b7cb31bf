/* stdlib.h: the common part of the standard header, for user programs. */
#pragma once

#include <stddef.h>

#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 0x7fffffff

// NOLINTNEXTLINE(readability-redundant-declaration): Pintos has it in <syscall.h> too.
_Noreturn void exit(int status);
_Noreturn void abort(void);

/* Blocks are aligned to 16 bytes.  Freed memory is used again, but not given back to the kernel. */
void *malloc(size_t size);
void *calloc(size_t count, size_t size);
void *realloc(void *block, size_t size);
void free(void *block);

/* There is no errno, so a number that is out of range only comes back as the nearest limit. */
long strtol(const char *text, char **end, int base);
unsigned long strtoul(const char *text, char **end, int base);
int atoi(const char *text);
long atol(const char *text);

int abs(int number);
long labs(long number);

int rand(void);
void srand(unsigned seed);

void qsort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));
void *bsearch(const void *key, const void *items, size_t count, size_t size,
              int (*compare)(const void *, const void *));
