/* search.h: the checker.  It makes up programs, runs each in the simulator, and fails at one that
   the specification in tests/spec does not allow.  docs/testing.md is the guide.

       program.h   a program, and the ways to make one up
       trial.h     runs one, and judges it
       attempt.h   does so in a copy of the process, under many schedules; and shrinks a failure
       story.h     tells what went wrong
       search.c    decides what to try next, and which requirement a failure breaks

   A test that searches names its .home: the requirement that pays if it fails and cites none. */
#pragma once

#include "tests/checker/program.h"

#define SEARCH(group, title, requirement) \
    TEST(group, title, .home = requirement, .bare = true, .exact = true)

struct search {
    unsigned features;      /* Every program may use these, */
    unsigned sometimes;     /* and some may also use some of these. */
    unsigned wanted;        /* If set, a short program has a call that needs one of these. */
    bool stops_at_any_race; /* Or else it goes on, to see whether the race can do harm. */
    enum { WHOLE, FIRST_HALF, SECOND_HALF } share; /* Two searches can divide a family. */
};

/* Call this first, and then any of the next two.  EFFORT is in units of about a tenth of a second
   of a processor's time.  It is counted in steps, so the same programs run on any host. */
void search_begin(struct search);
void search_family(enum family, unsigned effort);
void search_seeded(unsigned effort);
void search_end(void);

/* Tries one program, under many schedules and cuts.  A failure prints a test that calls this. */
void search_try(unsigned features, struct scene, const struct call[], unsigned count);

/* Shrinks a program that an attempt has seen to fail, tells its story, and ends the process. */
_Noreturn void search_fail(struct program *);
