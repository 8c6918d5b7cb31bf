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

/* REMEDY says where a pointer lies, and its VALUE is the sector that the pointer leads to. */
static bool claim_pointer(struct file_walk *walk, struct remedy remedy, enum sector_kind kind)
{
    struct checker *checker = walk->checker;
    sector_t target = remedy.value;
    if (!is_in_data_area(&checker->geometry, target)) {
        checker_fault(checker, remedy, "bad pointer", walk->place,
                      "sector %u points to %u, outside the data area", remedy.sector, target);
        return false;
    }
    bool is_sealed = sector_set_has(&checker->sealed, target) ||
                     (checker->known_sealed && sector_set_has(checker->known_sealed, target));
    if (is_sealed || sector_set_has(&checker->blocks, target)) {
        remedy.kind = is_sealed ? REMEDY_CLEAR_POINTER : REMEDY_COPY;
        checker_fault(checker, remedy, "sector used twice", walk->place,
                      "sector %u has another owner", target);
        return false;
    }
    checker_claim(checker, walk->place, kind, target);
    return true;
}

static bool load_index(struct file_walk *walk, struct remedy remedy, union sector_bytes *index)
{
    struct checker *checker = walk->checker;
    if (!checker_read(checker, walk->place, remedy.value, index))
        return false;
    bool is_sound = has_right_seal(&checker->geometry, KIND_INDEX, remedy.value, index);
    remedy.kind = REMEDY_MEND_INDEX;
    if (!is_sound)
        checker_fault(checker, remedy, "bad index", walk->place, "sector %u: the checksum is wrong",
                      remedy.value);
    unseal_sector(&checker->geometry, KIND_INDEX, index);
    return is_sound;
}

/* The pointer at OFFSET in HOLDER leads, through DEPTH indexes, to the blocks from FIRST on. */
static void follow(struct file_walk *walk, sector_t holder, size_t offset, sector_t target,
                   unsigned depth, uint32_t first)
{
    struct remedy remedy = {REMEDY_CLEAR_POINTER, walk->place->inode, holder, offset, target};
    union sector_bytes *buffer = depth > 0 ? &walk->checker->indexes[depth - 1] : NULL;
    if (!claim_pointer(walk, remedy, buffer ? KIND_INDEX : KIND_DATA) ||
        (buffer && !load_index(walk, remedy, buffer))) {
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
            follow(walk, target, i * sizeof(sector_t), buffer->index.pointers[i], depth - 1,
                   first + i * pointer_span(depth - 1));
}

static void follow_all(struct file_walk *walk, const struct disk_inode *inode)
{
    uint32_t first = 0;
    unsigned depth = 0;
    for (unsigned i = 0; i < INODE_POINTERS; i++) {
        if (i == DIRECT_POINTERS || i == DOUBLE_POINTER || i == TRIPLE_POINTER)
            depth++;
        size_t offset = offsetof(struct disk_inode, pointers) + i * sizeof(sector_t);
        if (inode->pointers[i] != NO_SECTOR)
            follow(walk, walk->place->inode, offset, inode->pointers[i], depth, first);
        first += pointer_span(depth);
    }
}

/* If the inode counts the blocks past its end, then it is the size that is wrong.  If not, they are
   strays, and making it an orphan has the next mount cut them off. */
static void check_size(struct file_walk *walk, const struct disk_inode *inode)
{
    if (walk->block_end <= divide_up(inode->size, SECTOR_SIZE) || (inode->flags & INODE_ORPHAN))
        return;
    sector_t number = walk->place->inode;
    struct remedy grow = {REMEDY_SET_FIELD, number, number, offsetof(struct disk_inode, size),
                          walk->block_end * SECTOR_SIZE};
    struct remedy trim = {REMEDY_SET_FIELD, number, number, offsetof(struct disk_inode, flags),
                          INODE_ORPHAN};
    checker_fault(walk->checker, walk->sectors == inode->sectors ? grow : trim, "wrong size",
                  walk->place, "is %u bytes, but block %u is in use", inode->size,
                  walk->block_end - 1);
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
    checker_expect(checker, place, "wrong sector count", offsetof(struct disk_inode, sectors),
                   inode->sectors, walk.sectors);

    /* What cannot be what its type says is kept as a regular file. */
    struct remedy demote = {REMEDY_MEND_INODE, place->inode, .value = TYPE_FILE};
    if (inode->type == TYPE_FILE)
        check_size(&walk, inode);
    else if (inode->type == TYPE_SYMLINK && inode->links > 0 && !target_is_whole(&walk, inode))
        checker_fault(checker, demote, "bad symbolic link", place,
                      "its %u bytes are not a whole path", inode->size);
    else if (inode->type != TYPE_SYMLINK && (inode->size > 0 || walk.sectors > 0))
        checker_fault(checker, demote, "bad inode", place, "a special file holds data");
}

void check_inode(struct checker *checker, const struct place *place, const struct disk_inode *inode)
{
    checker_claim(checker, place, KIND_INODE, place->inode);
    if (inode->flags & INODE_ORPHAN)
        checker_add(checker, &checker->orphans, place->inode);
    else if (inode->previous_orphan != NO_SECTOR || inode->next_orphan != NO_SECTOR)
        checker_fault(checker, (struct remedy){.kind = REMEDY_LIST_ORPHANS}, "bad orphan list",
                      place, "is linked into the list, but is no orphan");

    if (inode->type == TYPE_DIRECTORY) {
        checker->summary.directories++;
        checker_queue(checker, &checker->directories, place);
    } else {
        checker->summary.files++;
        checker_expect(checker, place, "wrong parent", offsetof(struct disk_inode, parent),
                       inode->parent, NO_SECTOR);
        check_file(checker, place, inode);
    }
}
