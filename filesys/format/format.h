/* format.h: every byte on an Adzuki disk.  docs/disk-format.md is the guide to it.

       | superblock | free map | journal | root inode, then other inodes, indexes, nodes, data |

   Fields are little-endian.  Reserved ones are written as zero. */
#pragma once

#include "filesys/base/former_names.h"
#include "filesys/block.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "these structures are used in place");

enum {
    FORMAT_VERSION = 2, /* Of new volumes.  Version 1 is still read and written as it is. */
    KNOWN_FEATURES = 0,

    VOLUME_MIN_SECTORS = 512,     /* 256 KiB */
    VOLUME_MAX_SECTORS = 1 << 28, /* 128 GiB */

    SUPER_SECTOR = 0,
    FREEMAP_START = 1,
    NO_SECTOR = 0, /* As a pointer: a hole, or the end of a list. */
};

/* ---- A seal is the checksum and magic number with which most metadata sectors begin.  Indexes
        and bitmaps have no room there: see their own sections. ---- */

enum {
    SUPER_MAGIC = 0x4b5a4441,   /* "ADZK" */
    INODE_MAGIC = 0x444f4e49,   /* "INOD" */
    NODE_MAGIC = 0x4e524944,    /* "DIRN" */
    JOURNAL_MAGIC = 0x4c4e524a, /* "JRNL" */
    INDEX_MAGIC = 0x58444e49,   /* "INDX" */
};

struct disk_seal {
    uint32_t checksum; /* Of the rest of the sector, its number and the volume's id: see seal.h. */
    uint32_t magic;
};

/* ---- The superblock.  Every later version keeps MAGIC, VERSION and FEATURES in place. ---- */

enum { RETIRED_RUNS_MAX = 56 };

struct disk_super {
    struct disk_seal seal;
    uint32_t version;
    uint32_t features; /* A volume with an unknown bit set is refused. */
    uint32_t volume_id;
    uint32_t sector_count;
    sector_t journal_start; /* The free map runs from FREEMAP_START up to here. */
    sector_t data_start;    /* The journal runs up to here.  Also the root's inode number. */
    uint32_t free_sectors;
    sector_t first_orphan;
    uint32_t reserved[6];
    /* Bad sectors, which the free map marks as in use for good.  An unused run is all zeros. */
    struct disk_run {
        sector_t first;
        uint32_t count;
    } retired[RETIRED_RUNS_MAX];
};

/* ---- The free map: one bit for each sector, lowest bit first; 1 is in use.
        Bits before DATA_START and past the end of the volume are 1.
        From version 2 on, a bitmap's last word is its checksum, and the 32 sectors that the word
        would stand for are never used. ---- */

enum { SECTORS_PER_GROUP = SECTOR_SIZE * 8, WORDS_PER_GROUP = SECTOR_SIZE / 4 };

struct disk_bitmap {
    uint32_t words[WORDS_PER_GROUP];
};

/* ---- The journal: one header, then the new contents of the sectors that it lists.  If the header
        cannot list all their homes, sectors of 128 more homes follow those contents. ---- */

enum {
    JOURNAL_MIN_PAYLOAD = 16,
    JOURNAL_MAX_PAYLOAD = 64,    /* In version 1, and for one header in any version. */
    JOURNAL_MAX_SECTORS = 65536, /* From version 2 on. */
};

struct disk_journal {
    struct disk_seal seal;
    uint32_t sequence;
    uint32_t count;                      /* 0 when there is nothing to replay. */
    uint32_t payload_checksum;           /* Of all the record's other sectors. */
    sector_t homes[JOURNAL_MAX_PAYLOAD]; /* Ascending. */
    uint32_t journal_sectors; /* The region's length, for a repair; but 0 in version 1. */
    uint32_t reserved[58];
};

/* ---- Directories: a B+ tree of records, sorted by key.  The root node is in the inode. ---- */

enum {
    DIR_LEVEL_MAX = 6,
    /* A key is its name's hash, followed by this many bits that tell apart names with one hash. */
    KEY_TIE_BITS = 6,
    ROOT_RECORD_BYTES = 380,
    NODE_RECORD_BYTES = 496,
};

/* In a leaf, a record names an inode.  In a branch, which is any node above the leaves, it has no
   name or type, and points to the node for the keys from KEY up to the next record's.  The first
   record of a branch has the KEY 0. */
struct __attribute__((packed)) disk_record {
    uint32_t key;
    sector_t sector;
    uint8_t type;
    uint8_t name_length;
    char name[]; /* No terminator.  The next record follows at once. */
};

struct disk_node_header {
    uint16_t level; /* 0 in a leaf. */
    uint16_t used;  /* Bytes of records.  Only a leaf may have none. */
};

struct disk_root {
    struct disk_node_header header;
    uint8_t records[ROOT_RECORD_BYTES];
};

struct disk_node {
    struct disk_seal seal;
    sector_t directory;
    struct disk_node_header header;
    uint8_t records[NODE_RECORD_BYTES];
};

/* ---- Inodes.  An inode's number is its sector's. ---- */

enum {
    POINTERS_PER_INDEX = 128,
    DIRECT_POINTERS = 4,
    SINGLE_POINTERS = 9,
    DOUBLE_POINTER = DIRECT_POINTERS + SINGLE_POINTERS,
    TRIPLE_POINTER = DOUBLE_POINTER + 1,
    INODE_POINTERS = TRIPLE_POINTER + 1,

    /* The first file block past each kind of pointer. */
    DIRECT_END = DIRECT_POINTERS,
    SINGLE_END = DIRECT_END + SINGLE_POINTERS * POINTERS_PER_INDEX,
    DOUBLE_END = SINGLE_END + POINTERS_PER_INDEX * POINTERS_PER_INDEX,
    TRIPLE_END = DOUBLE_END + POINTERS_PER_INDEX * POINTERS_PER_INDEX * POINTERS_PER_INDEX,

    FILE_SIZE_MAX = TRIPLE_END * SECTOR_SIZE,
    MODE_BITS = 07777,
};

/* The inode is on the orphan list: it has no links, or may have blocks past its size. */
enum { INODE_ORPHAN = 1 };

struct disk_time {
    int64_t seconds;
    uint32_t nanoseconds;
    uint32_t reserved;
};

struct disk_inode {
    struct disk_seal seal;
    uint16_t type; /* An enum inode_type, of fs.h.  A symbolic link's target is its data. */
    uint16_t mode;
    uint32_t flags;
    uint32_t links; /* Of a directory: 2 and one for each subdirectory, or 0 once removed. */
    uint32_t uid;
    uint32_t gid;
    uint32_t device;
    uint32_t size;    /* Bytes, or a directory's names.  Bytes past it mean nothing. */
    uint32_t sectors; /* The data, index and node sectors that it owns, less this one. */
    sector_t parent;  /* Of a directory; the root is its own.  Otherwise 0. */
    sector_t previous_orphan;
    sector_t next_orphan;
    uint32_t reserved[7];
    struct disk_time accessed; /* Changes only when it is set. */
    struct disk_time modified;
    struct disk_time changed;
    union {
        sector_t pointers[INODE_POINTERS];
        struct disk_root root;
    };
};

/* A sector's number has 28 bits.  From version 2 on, the top four bits of eight pointers hold an
   index's magic number, and those of eight more hold its checksum, lowest bits first. */
enum { POINTER_BITS = 28, INDEX_MAGIC_AT = 112, INDEX_CHECKSUM_AT = 120 };

struct disk_index {
    sector_t pointers[POINTERS_PER_INDEX];
};

union sector_bytes {
    struct disk_seal seal;
    struct disk_super super;
    struct disk_journal journal;
    struct disk_inode inode;
    struct disk_node node;
    struct disk_index index;
    struct disk_bitmap bitmap;
    uint8_t bytes[SECTOR_SIZE];
};

_Static_assert(sizeof(struct disk_super) == SECTOR_SIZE, "format change");
_Static_assert(sizeof(struct disk_bitmap) == SECTOR_SIZE, "format change");
_Static_assert(sizeof(struct disk_journal) == SECTOR_SIZE, "format change");
_Static_assert(sizeof(struct disk_record) == 10, "format change");
_Static_assert(sizeof(struct disk_node) == SECTOR_SIZE, "format change");
_Static_assert(sizeof(struct disk_inode) == SECTOR_SIZE, "format change");
_Static_assert(sizeof(struct disk_index) == SECTOR_SIZE, "format change");
