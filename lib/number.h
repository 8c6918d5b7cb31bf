/* number.h: numbers from text that a user typed. */
#pragma once

#include <stdint.h>

/* Reads TEXT, which is decimal digits and nothing else.  Returns 0, -EINVAL (also for a null
   TEXT), or -ERANGE if the number lies outside LEAST..MOST.  Leaves *OUT alone on failure. */
int number_parse(const char *text, uint32_t least, uint32_t most, uint32_t *out);
