/* number.h: numbers from text that a user typed. */
#pragma once

#include <stdint.h>

/* Reads TEXT, which is decimal digits and nothing else.  Returns 0, -EINVAL (also for a null
   TEXT), or -ERANGE if the number lies outside LEAST..MOST.  Leaves *OUT alone on failure. */
int number_parse(const char *text, uint32_t least, uint32_t most, uint32_t *out);

/* Reads a decimal number such as 2, 0.5 or .25 from the start of TEXT, as a count of thousandths.
   Returns where it ends, or null if there is none, or if it is over UINT32_MAX or has more than
   three decimals. */
const char *number_parse_thousandths(const char *text, uint64_t *thousandths);
