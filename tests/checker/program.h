/* program.h: a program is some calls, the disk that they start on, and their schedule.  It is plain
   data, and running it gives the same result every time. */
#pragma once

#include "tests/simulator/simulator.h"
#include "tests/spec/call.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* What a program may use.  A call that needs more is passed over, and so are the checks. */
enum feature {
    USES_GROWTH = 1 << 0,
    USES_DIRECTORIES = 1 << 1,
    USES_SHORT_MEMORY = 1 << 2,
    USES_DAEMONS = 1 << 3,
    USES_THREADS = 1 << 4,
    USES_RENAME = 1 << 5,
    USES_TRUNCATE = 1 << 6,
    USES_LINKS = 1 << 7,
    USES_SYMLINKS = 1 << 8,
    USES_SPARSE = 1 << 9,
    USES_EXTRAS = 1 << 10, /* The calls that only Adzuki's own file system has. */
    USES_CUTS = 1 << 11,

    FEATURES = 12,
    USES_MENU = USES_RENAME | USES_TRUNCATE | USES_LINKS | USES_SYMLINKS | USES_SPARSE,
};

enum layout {
    LAYOUT_ROOMY,     /* Most of the disk is free. */
    LAYOUT_SNUG,      /* Only SPARE blocks are, so it is cheap to find out whether any is lost. */
    LAYOUT_SCATTERED, /* The same, and no two of them are neighbours. */
    LAYOUT_CROWDED,   /* Only a few inodes are free too. */
};

struct scene {
    uint32_t sectors;
    enum layout layout;
    uint32_t spare;
};

enum { PROGRAM_MAX = 200 };

struct program {
    unsigned features;
    struct scene scene;
    uint32_t setting; /* It picks among a file system's own options, and the slower checks. */
    uint32_t
        cuts_max; /* About how many of the disks that a cut could leave are tried; 0 for all. */

    /* Programs whose second threads do much the same have the same RIVAL, unless that is 0.  A
       switch point needs to be tried in only one of them. */
    uint64_t rival;
    bool is_coarse; /* It is preempted only before locks under which it takes others. */

    /* A program that goes on after a race may also be preempted wherever one has been seen. */
    bool survives_races;
    struct racy_places racy;

    unsigned count;
    struct call calls[PROGRAM_MAX];
};

unsigned program_features_of(const struct call *);

/* ---- families.c: every short program, by number ---- */

enum family {
    FAMILY_SINGLES,     /* One phrase, after each way of setting the cache and the disk up. */
    FAMILY_PAIRS,       /* Two phrases, one after the other. */
    FAMILY_TRIPLES,     /* Three. */
    FAMILY_NEAR_PAIRS,  /* Only those pairs that meet at some name.  There is time for all. */
    FAMILY_EDGES,       /* One call whose offset or size lies at an edge. */
    FAMILY_CROWDS,      /* A directory with many names. */
    FAMILY_NAME_RACES,  /* Two threads, of which the first uses a name. */
    FAMILY_FILE_RACES,  /* The first reads or writes. */
    FAMILY_APPENDS,     /* The first appends. */
    FAMILY_SPACE_RACES, /* The first frees space, syncs, or evicts. */
};

/* The program's FEATURES are set, and these fill in the rest.  The second returns false if the
   program would be of little use.  If some calls are WANTED, as features, it has one of them. */
unsigned program_family_size(unsigned features, enum family);
bool program_of_family(struct program *, enum family, unsigned number, unsigned wanted);

/* edges.c and crowds.c have one family each. */
unsigned program_crowd_count(void);
bool program_with_crowd(struct program *, unsigned number, unsigned wanted);
unsigned program_edge_count(void);
bool program_at_edge(struct program *, unsigned number, unsigned wanted);

/* ---- seeded.c: long programs ---- */

void program_make_up(struct program *, uint32_t *random);
void program_add_phrase(struct program *, uint32_t *random);
void program_mutate(struct program *, uint32_t *random);
extern const struct scene program_snug_scene, program_ample_scene, program_crowded_scene;
struct scene program_pick_scene(unsigned features, uint32_t *random);

/* Does nothing if the program is full. */
void program_add(struct program *, struct call);
void program_remove(struct program *, unsigned first, unsigned count);
