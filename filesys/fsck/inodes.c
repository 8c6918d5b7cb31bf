/* inodes.c: checks an inode, and the tree of pointers under it. */
#include <string.h>

#include "filesys/format/seal.h"
#include "filesys/fsck/checker.h"

struct file_walk {
    struct checker *checker;
    const struct place *place;
    uint32_t sectors;   /* Data and indexes. */
    uint32_t blocks;    /* Data alone. */
    uint32_t block_end; /* One past the last file block that has a sector. */
    bool is_partial;    /* A pointer could not be followed, so the counts are too low. */
};

/* The pointer in HOLDER leads to TARGET. */
static bool claim_pointer(struct file_walk *walk, sector_t holder, sector_t target,
                          enum sector_kind kind)
{
    struct checker *checker = walk->checker;
    if (!is_in_data_area(&checker->geometry, target)) {
        checker_fault(checker, "bad pointer", walk->place,
                      "sector %u points to %u, outside the data area", holder, target);
        return false;
    }
    if (sector_set_has(&checker->sealed, target) || sector_set_has(&checker->blocks, target)) {
        checker_fault(checker, "sector used twice", walk->place, "sector %u has another owner",
                      target);
        return false;
    }
    checker_claim(checker, walk->place, kind, target);
    return true;
}

static bool load_index(struct file_walk *walk, sector_t sector, union sector_bytes *index)
{
    struct checker *checker = walk->checker;
    if (!checker_read(checker, walk->place, sector, index))
        return false;
    bool is_sound = has_right_seal(&checker->geometry, KIND_INDEX, sector, index);
    if (!is_sound)
        checker_fault(checker, "bad index", walk->place, "sector %u: the checksum is wrong",
                      sector);
    unseal_sector(&checker->geometry, KIND_INDEX, index);
    return is_sound;
}

/* The pointer in HOLDER leads, through DEPTH indexes, to the blocks from FIRST on. */
static void follow(struct file_walk *walk, sector_t holder, sector_t target, unsigned depth,
                   uint32_t first)
{
    union sector_bytes *buffer = depth > 0 ? &walk->checker->indexes[depth - 1] : NULL;
    if (!claim_pointer(walk, holder, target, buffer ? KIND_INDEX : KIND_DATA) ||
        (buffer && !load_index(walk, target, buffer))) {
        walk->is_partial = true;
        return;
    }
    walk->sectors++;
    if (depth == 0) {
        walk->blocks++;
        walk->block_end = first + 1;
        return;
    }
    for (unsigned i = 0; i < POINTERS_PER_INDEX; i++)
        if (buffer->index.pointers[i] != NO_SECTOR)
            follow(walk, target, buffer->index.pointers[i], depth - 1,
                   first + i * pointer_span(depth - 1));
}

static void follow_all(struct file_walk *walk, const struct disk_inode *inode)
{
    uint32_t first = 0;
    unsigned depth = 0;
    for (unsigned i = 0; i < INODE_POINTERS; i++) {
        if (i == DIRECT_POINTERS || i == DOUBLE_POINTER || i == TRIPLE_POINTER)
            depth++;
        if (inode->pointers[i] != NO_SECTOR)
            follow(walk, walk->place->inode, inode->pointers[i], depth, first);
        first += pointer_span(depth);
    }
}

/* Only an orphan may have blocks past its end, since the next mount cuts those off. */
static void check_size(struct file_walk *walk, const struct disk_inode *inode)
{
    if (walk->block_end > divide_up(inode->size, SECTOR_SIZE) && !(inode->flags & INODE_ORPHAN))
        checker_fault(walk->checker, "wrong size", walk->place,
                      "is %u bytes, but block %u is in use", inode->size, walk->block_end - 1);
}

static bool target_is_whole(struct file_walk *walk, const struct disk_inode *inode)
{
    struct checker *checker = walk->checker;
    if (inode->size == 0 || inode->size > PATH_LENGTH_MAX ||
        walk->blocks != divide_up(inode->size, SECTOR_SIZE) || walk->block_end != walk->blocks)
        return false;
    /* So short a file has one index at most, and the walk has left it in INDEXES[0]. */
    for (uint32_t block = 0; block < walk->blocks; block++) {
        sector_t sector = block < DIRECT_END
                              ? inode->pointers[block]
                              : checker->indexes[0].index.pointers[block - DIRECT_END];
        uint32_t left = inode->size - block * SECTOR_SIZE;
        if (!checker_read(checker, walk->place, sector, &checker->scratch) ||
            memchr(checker->scratch.bytes, 0, left < SECTOR_SIZE ? left : SECTOR_SIZE))
            return false;
    }
    return true;
}

static void check_file(struct checker *checker, const struct place *place,
                       const struct disk_inode *inode)
{
    struct file_walk walk = {.checker = checker, .place = place};
    follow_all(&walk, inode);
    if (walk.is_partial)
        return;
    checker_expect(checker, place, "wrong sector count", inode->sectors, walk.sectors);

    if (inode->type == TYPE_FILE)
        check_size(&walk, inode);
    else if (inode->type == TYPE_SYMLINK && inode->links > 0 && !target_is_whole(&walk, inode))
        checker_fault(checker, "bad symbolic link", place, "its %u bytes are not a whole path",
                      inode->size);
    else if (inode->type != TYPE_SYMLINK && (inode->size > 0 || walk.sectors > 0))
        checker_fault(checker, "bad inode", place, "a special file holds data");
}

void check_inode(struct checker *checker, const struct place *place, const struct disk_inode *inode)
{
    checker_claim(checker, place, KIND_INODE, place->inode);
    if (inode->flags & INODE_ORPHAN)
        checker_add(checker, &checker->orphans, place->inode);
    else if (inode->previous_orphan != NO_SECTOR || inode->next_orphan != NO_SECTOR)
        checker_fault(checker, "bad orphan list", place,
                      "is linked into the list, but is no orphan");

    if (inode->type == TYPE_DIRECTORY) {
        checker->summary.directories++;
        checker_queue(checker, &checker->directories, place);
    } else {
        checker->summary.files++;
        checker_expect(checker, place, "wrong parent", inode->parent, NO_SECTOR);
        check_file(checker, place, inode);
    }
}
