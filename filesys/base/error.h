/* error.h: functions return 0 or a count, or one of errno.h's codes, negated. */
#pragma once

#include "filesys/fs.h" /* It adds ECORRUPT to them. */
