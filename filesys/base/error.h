/* error.h: functions return 0 or a count, or one of errno.h's codes, negated. */
#pragma once

#include <errno.h>

/* The disk holds something that the format forbids. */
#define ECORRUPT EUCLEAN
