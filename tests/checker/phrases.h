/* phrases.h: what short programs are made of.  A phrase is a verb and a noun, as "overwrite d/b".
   The nouns are what is on the disk once the program has set it up, and a few names that are free:

       a     a file of 3 blocks            d/b   a file of 15 blocks
       h     a file that is open           d/c   an empty directory
       e     an empty directory, open      n, d/n, d/c/n, and n from within e are free */
#pragma once

#include "tests/checker/program.h"

/* Each thread has a file of its own for its phrases, and one that is open on h from the start. */
enum { SHARED_FILE = 7, SHARED_DIRECTORY = 8, PHRASES_MAX = 400 };
enum { STREAMED_BLOCKS = 9 }; /* Read-ahead must have started by then. */
#define OWN_FILE(thread) ((thread) ? 2 * (thread)-1 : 1)
#define HELD_FILE(thread) ((thread) ? 2 * (thread) : SHARED_FILE)

enum sort { FILES = 1, DIRECTORIES = 2, FREE_NAMES = 4, ODD_PATHS = 8, NOTHING = 16 };

struct noun {
    const char *path;
    enum sort sort;
    uint32_t size;
    uint8_t at; /* The open directory that the path starts from, or 0. */
};
extern const struct noun phrase_nouns[];

enum { HELD_NOUN = 2, FREE_NOUN = 6 };

enum verb {
    /* On names: */
    CREATE,
    CREATE_SIZED,
    SAVE,
    MKDIR,
    STAT,
    LIST,
    LINK,
    SYMLINK,
    CHMOD,
    /* These may free space: */
    REMOVE,
    RENAME,
    CLOSE,
    EMPTY,
    SHORTEN,
    SYNC,
    SWEEP,
    DIRTY_SWEEP,
    TICK,
    WAIT,
    REMOUNT,
    /* On a file's bytes: */
    READ,
    STREAM,
    OVERWRITE,
    REPLACE_BLOCK,
    EXTEND,
    SKIP,
    SKIP_FAR,
    LENGTHEN,
    DENY,
    FIND_DATA,
    APPEND,
    VERBS,
};

struct phrase {
    enum verb verb;
    const struct noun *noun, *other; /* The second is where a rename goes, or what a link names. */
};

static inline bool has_two_nouns(struct phrase phrase)
{
    return phrase.verb == RENAME || phrase.verb == LINK;
}

static inline bool changes_something(struct phrase phrase)
{
    return phrase.verb != STAT && phrase.verb != LIST && phrase.verb != READ &&
           phrase.verb != STREAM && phrase.verb != FIND_DATA;
}

static inline bool frees_space(struct phrase phrase)
{
    return phrase.verb >= REMOVE && phrase.verb <= SHORTEN;
}

/* All that make sense with some features. */
struct phrases {
    unsigned features, count;
    struct phrase all[PHRASES_MAX];
};
const struct phrases *phrase_list(unsigned features);

/* Adds the phrase's calls.  Returns false if the program lacks a feature that they need. */
bool phrase_add(struct program *, struct phrase, uint8_t thread);

/* Whether one noun is the other or lies in it; or, if SIBLINGS_TOO, they are in one directory.  The
   second asks the same of any nouns of two phrases. */
bool phrase_nouns_are_near(const struct noun *, const struct noun *, bool siblings_too);
bool phrase_meets(struct phrase, struct phrase, bool siblings_too);

/* There are too many renames to pair each with each.  This is false for the less telling ones. */
bool phrase_is_worth_pairing(struct phrase);

/* How the cache and the disk are left before the phrases.  After DISK_FULL, a few blocks are free.
 */
enum prelude { UNSYNCED, SYNCED, COLD, CACHE_FULL, DISK_FULL, PRELUDES = DISK_FULL + 5 };
enum prelude phrase_pick_prelude(const struct phrase pair[2], uint32_t *random);

/* Starts the program with the calls that make the nouns.  Locks are often taken in the order of
   inodes' numbers, so if IS_INVERTED, d/c is older than d. */
void phrase_set_up(struct program *, enum prelude, bool is_inverted, uint32_t random);

/* ---- duets.c ---- */

/* Makes the program in which two threads each say a phrase, or returns false if it is not one of
   FAMILY's or is of little use.  Some pairs have a second form, which IS_FRESH asks for. */
bool phrase_make_duet(struct program *, enum family, const struct phrase pair[2], bool is_fresh,
                      uint32_t random);
