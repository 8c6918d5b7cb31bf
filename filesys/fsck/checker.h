/* checker.h: the state of one check, and what its passes share.

   A check walks everything that the root and the orphan list lead to, claiming each sector that it
   meets, and then compares the claims with the free map.  Nothing is entered twice, so it ends on
   any disk. */
#pragma once

#include "filesys/format/validate.h"
#include "filesys/fsck/fsck.h"
#include "filesys/fsck/sector_set.h"
#include "filesys/platform.h"

/* An inode, and where the record that named it lies.  A path is read back from a chain of these. */
struct place {
    sector_t inode;
    uint32_t directory; /* An index into the checker's DIRECTORIES. */
    sector_t holder;    /* NO_SECTOR for the root, and for an inode that no name led to. */
    uint32_t offset;
};

struct place_list {
    struct place *places;
    uint32_t count, capacity;
};

/* A hash table of the files that have, or say that they have, any number of names but one. */
struct link_table {
    struct link_count {
        struct place place; /* Its INODE is NO_SECTOR in an empty entry. */
        uint32_t links;
        uint32_t names;
    } * entries;
    uint32_t count, capacity;
};

enum { FAULT_PATH_MAX = 512, FAULT_LINE_MAX = FAULT_PATH_MAX + 200, INDEX_DEPTH_MAX = 3 };

struct checker {
    struct block_device *block;
    struct geometry geometry;
    fsck_reporter *report; /* If it is null, faults go to the log, or in a survey, nowhere. */
    void *context;
    const struct fsck_surveyor *surveyor; /* May be null. */
    int error; /* It is -ENOMEM once memory has run out, and then the check winds up. */
    int faults;
    bool is_incomplete; /* A sector was unreadable, so what it leads to will seem leaked. */
    struct fsck_summary summary;

    struct sector_set sealed;      /* Claimed as inodes or directory nodes. */
    struct sector_set blocks;      /* Claimed as data or indexes. */
    struct sector_set retired;     /* Listed as bad in the superblock. */
    struct sector_set orphans;     /* Flagged, and not yet met on the orphan list. */
    struct place_list directories; /* In the order of their walk. */
    uint32_t directories_checked;
    struct place_list misplaced; /* Names of directories whose PARENT is not the name's. */
    struct link_table links;

    /* These buffers are kept here, since a kernel stack is small. */
    union sector_bytes super, file, scratch;
    union sector_bytes nodes[DIR_LEVEL_MAX + 1]; /* A directory's inode, then a path down. */
    union sector_bytes indexes[INDEX_DEPTH_MAX];
    struct place ties[1 << KEY_TIE_BITS]; /* The last names, if they share one hash. */
    char path[FAULT_PATH_MAX];
    char line[FAULT_LINE_MAX];
};

/* BLOCK shows the disk as it will be after replay.  Returns null if memory is short.  The caller
   calls checker_run() once. */
struct checker *checker_create(struct block_device *, const struct geometry *, fsck_reporter *,
                               void *context);
void checker_destroy(struct checker *);

/* If the sector cannot be read, this reports a fault of the inode at PLACE, which may be null. */
bool checker_read(struct checker *, const struct place *, sector_t, union sector_bytes *);

/* These keep their failures in ERROR. */
void checker_add(struct checker *, struct sector_set *, sector_t);
void *checker_alloc(struct checker *, uint32_t count, size_t size);
void checker_queue(struct checker *, struct place_list *, const struct place *);

/* Claims a sector of some kind for the inode at PLACE. */
void checker_claim(struct checker *, const struct place *, enum sector_kind, sector_t);

/* Returns what the free map should hold, by the claims so far, in the word around SECTOR. */
uint32_t checker_used_word(const struct checker *, sector_t);

/* Reports "KIND: PATH: DETAIL", with no path if PLACE is null.  It overwrites SCRATCH. */
void checker_fault(struct checker *, const char *kind, const struct place *, const char *detail,
                   ...) __attribute__((format(printf, 4, 5)));

/* Reports a fault unless the number STORED in an inode is the ACTUAL one. */
void checker_expect(struct checker *, const struct place *, const char *kind, uint32_t stored,
                    uint32_t actual);

/* ---- The passes, each of which is in a file of its own ---- */

/* inodes.c: checks an inode and its blocks.  A directory is only queued. */
void check_inode(struct checker *, const struct place *, const struct disk_inode *);

/* links.c: the first counts one name of a file, and the second compares all the counts. */
void count_name(struct checker *, const struct place *, uint32_t links, bool is_first);
void check_links(struct checker *);

/* directories.c: checks the directories that are queued, and all that lies under them. */
void check_directories(struct checker *);

void check_orphans(struct checker *);  /* orphans.c */
void check_free_map(struct checker *); /* space.c */

/* run.c: runs them all, and returns what fsck_check() does. */
MUST_CHECK int checker_run(struct checker *);
