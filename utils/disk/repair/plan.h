/* plan.h: the inside of a repair.  A plan is made in these steps, none of which writes to the disk.

       regions.c  reads the journal, the superblock and the free map
       survey.c   finds the inodes and directory nodes whose seals hold
       files.c    gives each data sector and index to one file at most
       names.c    makes one tree of the names, and puts what has none in /lost+found
       trees.c    drafts the inodes, and the B+ trees of the directories that changed
       regions.c  drafts the free map, the superblock and an empty journal

   Then repair.c has the checker judge the disk as the drafts would leave it, and writes them. */
#pragma once

#include <setjmp.h>

#include "filesys/format/records.h"
#include "filesys/format/seal.h"
#include "utils/disk/repair/repair.h"

/* An array of pointers that can grow, even during a FOR_EACH.  It is all zeros when empty. */
struct list {
    void **items;
    size_t count;
};
#define FOR_EACH(item, list)                                                                   \
    for (size_t item##_at = 0; item##_at < (list).count && ((item) = (list).items[item##_at]); \
         item##_at++)

/* What is known of a sector. */
enum {
    MARKED = 1 << 0,     /* A bitmap whose seal holds says that it is in use. */
    RETIRED = 1 << 1,    /* The superblock already lists it as bad. */
    BAD = 1 << 2,        /* It is to be retired, so what it holds must move. */
    UNREADABLE = 1 << 3, /* It is BAD, and what it held is gone. */
    SEALED = 1 << 4,     /* It holds a found inode or node. */
    DELETED = 1 << 5,    /* It holds the inode of a file that was deleted. */
    INDEX = 1 << 6,      /* It has been read as an index, and passed. */
    POINTED_AT = 1 << 7, /* Some file has a pointer to it. */
    SHARED = 1 << 8,     /* More than one pointer leads to it. */
    MENTIONED = 1 << 9,  /* A name, a node or the journal refers to it. */
    OWNED = 1 << 10,     /* The repaired volume uses it. */
    NAMED = 1 << 11,     /* A name takes it for a directory's inode. */
    FRESH = 1 << 12,     /* The plan allocated it, so nothing on the disk refers to it yet. */
    RECORDED = 1 << 13,  /* A directory's record leads to it, as to an inode or a node. */
};

struct found_inode {
    sector_t sector; /* Where it was found. */
    sector_t home;   /* Where it will be. */
    union sector_bytes data;
    bool is_unproven;  /* Its checksum is wrong, and only a name vouches for it. */
    bool is_doubtful;  /* Neither the root nor the free map leads to it, so it may be deleted. */
    bool is_dropped;   /* The repaired volume will not have it. */
    bool is_suspect;   /* Its pointers do not agree with the other evidence. */
    bool has_detour;   /* A weaker sign of that: one passes over a sector that nothing points at. */
    bool is_malformed; /* Its seal holds, but its fields break the format's rules. */

    bool is_new;                   /* A repair made it, or moved it here: see repair.c. */
    sector_t moved_from;           /* Where from, or NO_SECTOR. */
    struct found_inode *successor; /* The copy that an interrupted repair made of it. */

    struct found_name *name; /* The best of those that lead to it. */
    uint32_t name_count;

    /* The rest is for a directory. */
    struct list names, nodes;
    bool needs_tree; /* Its B+ tree is damaged, or its names have changed. */
    bool is_named_by_parent;
    bool has_stray_leaves; /* Its damage made leaves count that its tree does not reach. */
};

struct found_node {
    sector_t sector;
    union sector_bytes data;
    bool is_malformed;
    bool is_in_tree;     /* Its directory's inode leads to it. */
    uint32_t name_count; /* How many of its names stay. */
};

struct found_name {
    struct found_inode *directory;
    struct found_inode *inode; /* Null once the name is dropped. */
    struct found_node *leaf;   /* Null if it is new, or lies in the directory's inode. */
    struct disk_record *record;
    bool is_suspect; /* There is a sign that its sector is an old one. */
};

/* The bytes that a sector will have. */
struct draft {
    sector_t sector;
    union sector_bytes data;
};

struct holding {
    struct found_inode *inode;
    struct found_node *node;
    struct draft *draft;
    sector_t spare; /* A journal's record that cannot be replayed has a copy of it here. */
};

struct plan {
    struct block_device drafted; /* Reads as the disk will, once the drafts are written. */
    struct block_device *disk;
    struct geometry geometry;
    bool saves_room; /* An earlier plan did not fit, so lost files go into the root. */

    jmp_buf on_failure;
    int error;
    struct allocation *allocations;
    uint16_t **flags;          /* An array for each group, or null if it would be all zeros. */
    struct holding **holdings; /* Likewise. */
    struct list inodes, nodes, drafts, remarks;
    struct found_inode *root;
    struct disk_time latest; /* When a directory last changed, of those known not to be deleted. */
    sector_t last_allocated;

    struct disk_super super;
    struct disk_journal journal;
    bool has_mended_record;
    bool *is_map_lost;    /* For each group, whether its bitmap fails its seal. */
    bool is_count_lost;   /* With no superblock, there is no free count to confirm the bitmaps. */
    bool is_map_agreed;   /* The bitmaps are sealed, and add up to the superblock's free count. */
    bool may_lack_marks;  /* Its sealed bitmaps may mark too few, so any group may hold files. */
    bool may_map_lag;     /* It leaves out a sector that is in use, or a commit may be missing. */
    bool has_damage;      /* A name, a count of names, the superblock or a commit is lost. */
    bool is_map_disputed; /* So a lost file may lie where the map does not say: see survey.c. */
};

/* ---- plan.c.  A step that cannot go on gives up, which jumps to ON_FAILURE.  That is safe since
        all memory belongs to the plan, and lasts until plan_close(). ---- */

void plan_open(struct plan *);
void plan_close(struct plan *);
_Noreturn void give_up(struct plan *, int err);
void *plan_alloc(struct plan *, size_t size); /* The memory is zeroed. */
void list_add(struct plan *, struct list *, void *item);
void list_sort(struct list *, int (*compare)(const void *, const void *));

bool has_flag(const struct plan *, sector_t, unsigned any_of);
void set_flags(struct plan *, sector_t, unsigned flags);
struct holding held_at(const struct plan *, sector_t);
struct holding *hold(struct plan *, sector_t);

/* Both give zeros for a sector that cannot be read, and flag it.  The second prefers a draft. */
bool read_disk(struct plan *, sector_t, union sector_bytes *);
bool read_drafted(struct plan *, sector_t, union sector_bytes *);

/* Returns whether the sector has the seal of a KIND, where KIND_INODE covers all that begin with a
   magic number.  To get there it may put back one flipped bit, or take the journal's spare copy. */
bool read_sealed(struct plan *, enum sector_kind, sector_t, union sector_bytes *);

/* Seals DATA as a KIND, and drafts it unless the sector has it already.  Returns whether it did. */
bool draft(struct plan *, enum sector_kind, sector_t, union sector_bytes data);

/* Returns a sector that no evidence refers to, or gives up with -ENOSPC. */
sector_t take_free_sector(struct plan *);

/* ---- report.c ---- */

enum outcome { LOST, MOVED, MAY_BE_OLD, MENDED };

/* Keeps a line for the user: "KIND: PATH: DETAIL (OUTCOME)".  The path is that of NAME, or else
   the one that INODE has when the plan is complete.  Both may be null. */
void remark(struct plan *, enum outcome, const char *kind, const struct found_inode *inode,
            const struct found_name *name, const char *detail, ...)
    __attribute__((format(printf, 6, 7)));

/* Reports the remarks that have one OUTCOME, but for the lines in *TOLD, a tree for tsearch(3). */
void tell(struct plan *, const struct repair *, enum outcome, void **told);
void forget_told(void **told);

/* ---- The steps ---- */

void read_journal(struct plan *);
void read_free_map(struct plan *);
void survey(struct plan *);
void settle_files(struct plan *);
void settle_names(struct plan *);
void draft_inodes(struct plan *);
void draft_regions(struct plan *);

/* survey.c: the first records an inode.  The second returns the one that a number now stands for,
   which is elsewhere if it has moved; or null. */
struct found_inode *add_inode(struct plan *, sector_t, const union sector_bytes *);
struct found_inode *inode_at(const struct plan *, sector_t);

/* files.c: flags the sectors that a file points at. */
void note_pointers(struct plan *, struct found_inode *);

/* trees.c: sets a count in an inode, and remarks on it if it was wrong. */
void correct(struct plan *, struct found_inode *, const char *kind, uint32_t *field,
             uint32_t right);

/* salvage.c: reads up to BATCH_SECTORS in one command. */
enum { BATCH_SECTORS = 128 };
int read_batch(struct block_device *, sector_t first, uint32_t count, union sector_bytes *);

static inline bool is_directory(const struct found_inode *inode)
{
    return inode->data.inode.type == TYPE_DIRECTORY;
}

static inline bool is_before(struct disk_time a, struct disk_time b)
{
    return a.seconds != b.seconds ? a.seconds < b.seconds : a.nanoseconds < b.nanoseconds;
}
