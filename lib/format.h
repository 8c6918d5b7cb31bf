/* format.h: the engine behind printf and snprintf.
   Conversions: d i u o x X p c s %.  Flags: - + space # 0.  Width and precision, also as *.
   Lengths: hh h l ll j z t.  There is no floating point. */
#pragma once

#include <stdarg.h>
#include <stddef.h>

typedef void format_sink(void *context, const char *text, size_t length);

/* Hands the text to SINK piece by piece, and returns its whole length. */
int format_to(format_sink *sink, void *context, const char *format, va_list arguments);
