/* The searches.  Each has the checker make up programs from what one milestone and those before it
   offer, so work that lacks a later milestone passes.  See tests/checker/search.h. */
#include "tests/checker/search.h"

enum {
    UP_TO_2 = USES_GROWTH,
    UP_TO_3 = USES_GROWTH | USES_DIRECTORIES,
    UP_TO_4 = UP_TO_3 | USES_DAEMONS,
    MENU = 0 /* A course that requires an item of the menu has its tests. */
#if __has_include("tests/behaviour/also/rename.c")
           | USES_RENAME
#endif
#if __has_include("tests/behaviour/also/truncate.c")
           | USES_TRUNCATE
#endif
#if __has_include("tests/behaviour/also/links.c")
           | USES_LINKS
#endif
#if __has_include("tests/behaviour/also/symlinks.c")
           | USES_SYMLINKS
#endif
#if __has_include("tests/behaviour/also/sparse.c")
           | USES_SPARSE
#endif
    ,
};

/* ---- One thread ---- */

static void search_alone(unsigned features, unsigned short_effort, unsigned long_effort)
{
    search_begin((struct search){.features = features});
    search_family(FAMILY_SINGLES, short_effort / 2);
    search_family(FAMILY_NEAR_PAIRS, short_effort);
    search_family(FAMILY_PAIRS, short_effort / 4);
    if (features == UP_TO_2)
        search_family(FAMILY_EDGES, 20);
    if (features == UP_TO_3)
        search_family(FAMILY_CROWDS, 12);
    search_seeded(long_effort);
    search_end();
}

SEARCH(cache, programs_with_fixed_files, "1.4")
{
    search_alone(0, 8, 4);
}

SEARCH(growth, programs_with_growing_files, "2.1")
{
    search_alone(UP_TO_2, 20, 24);
}

SEARCH(directories, programs_with_directories, "3.1")
{
    search_alone(UP_TO_3, 30, 24);
}

SEARCH(robustness, programs_short_of_memory, "3.7")
{
    search_begin((struct search){.features = UP_TO_3 | USES_SHORT_MEMORY, .sometimes = MENU});
    search_family(FAMILY_SINGLES, 10);
    search_seeded(6);
    search_end();
}

SEARCH(cache, programs_with_background_threads, "4.1")
{
    search_alone(UP_TO_4, 12, 12);
}

/* ---- Several.  A search for races stops at the first.  The others go on to look for harm. ---- */

static void search_threads(enum family family, bool stops_at_any_race, unsigned effort)
{
    /* Both judge the results, so two searches can share a family.  But names are where calls are
       most often not atomic, and the search that is named for that tries all of theirs. */
    struct search search = {UP_TO_4 | USES_THREADS, .stops_at_any_race = stops_at_any_race};
    if (stops_at_any_race)
        search.share = SECOND_HALF;
    else if (family == FAMILY_FILE_RACES || family == FAMILY_SPACE_RACES)
        search.share = FIRST_HALF;
    search_begin(search);
    search_family(family, effort);
    search_end();
}

SEARCH(concurrency, names_have_a_serial_order, "5.1")
{
    search_threads(FAMILY_NAME_RACES, false, 90);
}

SEARCH(concurrency, reads_and_writes_have_a_serial_order, "5.1")
{
    search_threads(FAMILY_FILE_RACES, false, 40);
}

SEARCH(concurrency, space_changes_hands_safely, "5.1")
{
    search_threads(FAMILY_SPACE_RACES, false, 30);
}

SEARCH(concurrency, appends_do_not_overlap, "5.1")
{
    search_threads(FAMILY_APPENDS, false, 12);
}

SEARCH(concurrency, no_race_over_names, "5.6")
{
    search_threads(FAMILY_NAME_RACES, true, 35);
}

SEARCH(concurrency, no_race_within_a_file, "5.6")
{
    search_threads(FAMILY_FILE_RACES, true, 20);
}

SEARCH(concurrency, no_race_over_space, "5.6")
{
    search_threads(FAMILY_SPACE_RACES, true, 35);
}

SEARCH(concurrency, programs_with_threads, "5.1")
{
    search_begin((struct search){.features = UP_TO_4 | USES_THREADS, .sometimes = MENU});
    search_seeded(40);
    search_end();
}

/* ---- Power cuts ---- */

SEARCH(recovery, programs_with_cuts, "6.1")
{
    search_begin((struct search){.features = UP_TO_3 | USES_CUTS, .sometimes = MENU});
    search_family(FAMILY_SINGLES, 20);
    search_family(FAMILY_NEAR_PAIRS, 16);
    search_family(FAMILY_PAIRS, 6);
    search_family(FAMILY_CROWDS, 6);
    search_seeded(30);
    search_end();
}

SEARCH(recovery, programs_with_cuts_among_threads, "6.1")
{
    search_begin(
        (struct search){.features = UP_TO_4 | USES_THREADS | USES_CUTS, .sometimes = MENU});
    search_family(FAMILY_SPACE_RACES, 30);
    search_family(FAMILY_FILE_RACES, 20);
    search_family(FAMILY_APPENDS, 4);
    search_family(FAMILY_NAME_RACES, 20);
    search_seeded(20);
    search_end();
}

/* ---- The menu ---- */

static inline void search_item(unsigned item)
{
    search_begin((struct search){UP_TO_3 | item, .sometimes = MENU, .wanted = item});
    search_family(FAMILY_SINGLES, 6);
    search_family(FAMILY_NEAR_PAIRS, 12);
    search_family(item == USES_RENAME ? FAMILY_CROWDS : FAMILY_EDGES, 12);
    search_seeded(8);
    search_begin((struct search){UP_TO_3 | USES_THREADS | item, .wanted = item});
    for (enum family family = FAMILY_NAME_RACES; family <= FAMILY_SPACE_RACES; family++)
        search_family(family, item == USES_RENAME && family == FAMILY_NAME_RACES ? 70 : 8);
    search_seeded(4);
    search_end();
}

#if __has_include("tests/behaviour/also/rename.c")
SEARCH(directories, programs_with_renames, "rename.1")
{
    search_item(USES_RENAME);
}
#endif

#if __has_include("tests/behaviour/also/truncate.c")
SEARCH(growth, programs_with_truncations, "truncate.1")
{
    search_item(USES_TRUNCATE);
}
#endif

#if __has_include("tests/behaviour/also/links.c")
SEARCH(directories, programs_with_links, "links.1")
{
    search_item(USES_LINKS);
}
#endif

#if __has_include("tests/behaviour/also/symlinks.c")
SEARCH(directories, programs_with_symbolic_links, "symlinks.1")
{
    search_item(USES_SYMLINKS);
}
#endif

#if __has_include("tests/behaviour/also/sparse.c")
SEARCH(growth, programs_with_holes, "sparse.1")
{
    search_item(USES_SPARSE);
}
#endif
