/* error.h: functions return 0 or a count, or one of errno.h's codes, negated. */
#pragma once

#include <errno.h>

/* Only Linux has these two.  Elsewhere they borrow codes that we have no other use for. */
#ifndef EUCLEAN
#define EUCLEAN EBADMSG
#endif
#ifndef EMEDIUMTYPE
#define EMEDIUMTYPE ENODEV
#endif

/* The disk holds something that the format forbids. */
#define ECORRUPT EUCLEAN
