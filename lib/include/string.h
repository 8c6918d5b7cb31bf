/* string.h: the part of the standard header that we use. */
#pragma once

#include <stddef.h>

void *memcpy(void *restrict to, const void *restrict from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);
void *memchr(const void *bytes, int byte, size_t size);

size_t strlen(const char *text);
size_t strnlen(const char *text, size_t limit);
int strcmp(const char *left, const char *right);
int strncmp(const char *left, const char *right, size_t limit);
char *strchr(const char *text, int character);
char *strrchr(const char *text, int character);
char *strstr(const char *text, const char *part);
size_t strspn(const char *text, const char *accepted);
size_t strcspn(const char *text, const char *rejected);
char *strcpy(char *restrict to, const char *restrict from);

/* Cuts the next word out of TEXT, or out of *REST if TEXT is null, and leaves *REST just past it.
   Returns null if only SEPARATORS are left. */
char *strtok_r(char *text, const char *separators, char **rest);

/* ERROR is positive. */
const char *strerror(int error);

/* Only user programs have the rest. */
char *strncpy(char *restrict to, const char *restrict from, size_t size);
char *strcat(char *restrict to, const char *restrict from);
char *strncat(char *restrict to, const char *restrict from, size_t limit);
size_t strlcpy(char *restrict to, const char *restrict from, size_t size);
size_t strlcat(char *restrict to, const char *restrict from, size_t size);
char *strpbrk(const char *text, const char *wanted);
char *strtok(char *text, const char *separators);
char *strdup(const char *text);
char *strndup(const char *text, size_t limit);
