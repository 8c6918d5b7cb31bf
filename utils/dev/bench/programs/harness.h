/* harness.h: what the programs of workloads share.  Each is run as

       PROGRAM NAME prepare|run SEED [MOUNT]

   on Adzuki and on Linux.  Each half gets a cold cache, and all that is read is checked.  Given
   MOUNT, it works there and then unmounts it, so that Linux is not charged for starting another
   program. */
#pragma once

#include "utils/dev/bench/programs/calls.h"

enum { KIB = 1024, MIB = 1024 * KIB, SECTOR = 512, SECTOR_WORDS = SECTOR / 4 };

#define SAY(text) (void)!write(1, text "\n", sizeof text)
#define NEED(condition) ((condition) ? (void)0 : (SAY("workload: wrong: " #condition), exit(1)))

struct workload {
    const char *name;
    void (*prepare)(void), (*run)(void);
};

static unsigned seed;

static inline void nothing(void)
{
}

/* WORKLOADS ends with an empty entry. */
static inline int run_workload(const struct workload *workloads, int argc, char **argv)
{
    NEED(argc == 4 || (argc == 5 && sys_chdir(argv[4]) == 0));
    const struct workload *workload = workloads;
    while (workload->name && strcmp(workload->name, argv[1]) != 0)
        workload++;
    NEED(workload->name);
    for (const char *digit = argv[3]; *digit; digit++)
        seed = seed * 10 + (*digit - '0');

    SAY("workload: begin");
    (strcmp(argv[2], "prepare") == 0 ? workload->prepare : workload->run)();
    SAY("workload: done");
    if (argc == 5) {
        NEED(unmount(argv[4]));
        SAY("workload: unmounted");
    }
    return 0;
}
