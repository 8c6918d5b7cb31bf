/* course.h: the figures of the assignment that a course may change. */
#pragma once

enum {
    COURSE_CACHE_SECTORS = 64,
    COURSE_LARGEST_FILE = 8388608, /* In bytes, as are the next two. */
    COURSE_LONGEST_NAME = 24,
    COURSE_MEMORY = 524288,
};

/* The test of the cache's size has its figures in its name. */
#define COURSE_TEST_OF_SIZE holds_52_blocks_but_not_72
