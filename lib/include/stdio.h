/* stdio.h: formatted text.  lib/format.h lists the conversions. */
#pragma once

#include <stdarg.h>
#include <stddef.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

int snprintf(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
int vsnprintf(char *buffer, size_t size, const char *format, va_list) PRINTF_LIKE(3, 0);

/* Whoever links this library defines these.  The kernel writes to its console, and never mixes
   one call's text with another's. */
int printf(const char *format, ...) PRINTF_LIKE(1, 2);
int vprintf(const char *format, va_list) PRINTF_LIKE(1, 0);
int puts(const char *line);
int putchar(int character);
