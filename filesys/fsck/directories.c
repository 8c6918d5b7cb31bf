/* directories.c: checks each directory's B+ tree, and what its names lead to.
   Directories wait in a queue, so that a deep tree needs no deep stack. */
#include <string.h>

#include "filesys/format/records.h"
#include "filesys/fsck/checker.h"

struct directory_walk {
    struct checker *checker;
    uint32_t index; /* In the checker's DIRECTORIES. */
    struct place place;
    uint32_t names, subdirectories, nodes;
    uint32_t last_hash, tie_count;
    bool is_partial; /* A node could not be read, so the counts are too low. */
};

static void tree_fault(struct directory_walk *walk, sector_t node, const char *fault)
{
    checker_fault(walk->checker, "damaged directory", &walk->place, "sector %u: %s", node, fault);
}

/* Reads the inode at PLACE into FILE, and says whether it is one. */
static bool load_named(struct checker *checker, const struct place *place)
{
    if (!checker_read(checker, place, place->inode, &checker->file))
        return false;
    const char *fault =
        validate_sector(&checker->geometry, &checker->file, INODE_MAGIC, place->inode);
    if (checker->file.seal.magic != INODE_MAGIC)
        checker_fault(checker, "dangling name", place, "sector %u is not an inode", place->inode);
    else if (fault)
        checker_fault(checker, "bad inode", place, "sector %u: %s", place->inode, fault);
    return !fault;
}

/* Enters the directory that FILE holds, unless another name already has. */
static void enter_directory(struct checker *checker, const struct place *place)
{
    if (sector_set_has(&checker->sealed, place->inode)) {
        checker_fault(checker, "directory loop", place, "directory %u already has a name",
                      place->inode);
        return;
    }
    checker_expect(checker, place, "wrong parent", checker->file.inode.parent,
                   checker->directories.places[place->directory].inode);
    check_inode(checker, place, &checker->file.inode);
}

static void check_named(struct directory_walk *walk, const struct place *place,
                        enum inode_type type)
{
    struct checker *checker = walk->checker;
    const struct disk_inode *inode = &checker->file.inode;
    if (!load_named(checker, place))
        return;
    if (inode->type != type)
        checker_fault(checker, "wrong type", place, "is %u in the directory, and %u in the inode",
                      type, inode->type);

    if (inode->type != TYPE_DIRECTORY) {
        bool is_first = !sector_set_has(&checker->sealed, place->inode);
        count_name(checker, place, inode->links, is_first);
        if (is_first)
            check_inode(checker, place, inode);
    } else if (inode->parent == walk->place.inode) {
        enter_directory(checker, place);
    } else {
        checker_queue(checker, &checker->misplaced, place); /* Its true name may yet turn up. */
    }
}

/* Equal names have equal hashes, so a name need only be compared with those just before it. */
static bool is_repeated(struct directory_walk *walk, const struct place *place,
                        const struct disk_record *record, uint32_t hash)
{
    struct checker *checker = walk->checker;
    if (hash != walk->last_hash)
        walk->tie_count = 0;
    walk->last_hash = hash;
    for (uint32_t i = 0; i < walk->tie_count; i++) {
        if (!checker_read(checker, &walk->place, checker->ties[i].holder, &checker->scratch))
            return false;
        const struct disk_record *tie =
            (const void *)(checker->scratch.bytes + checker->ties[i].offset);
        if (tie->name_length == record->name_length &&
            memcmp(tie->name, record->name, tie->name_length) == 0)
            return true;
    }
    if (walk->tie_count < 1 << KEY_TIE_BITS)
        checker->ties[walk->tie_count++] = *place;
    return false;
}

static void check_name(struct directory_walk *walk, const struct place *place,
                       const struct disk_record *record)
{
    struct checker *checker = walk->checker;
    walk->names++;
    if (record->type == TYPE_DIRECTORY)
        walk->subdirectories++;
    if (checker->surveyor) {
        memcpy(checker->line, record->name, record->name_length);
        checker->line[record->name_length] = '\0';
        checker->surveyor->name(checker->surveyor->context, walk->place.inode, checker->line,
                                record->sector);
    }

    uint32_t hash = record_key(&checker->geometry, record->name, record->name_length);
    if (!record_is_name(&checker->geometry, record))
        tree_fault(walk, place->holder, "a record is not a name");
    else if (record->key >> KEY_TIE_BITS != hash >> KEY_TIE_BITS)
        tree_fault(walk, place->holder, "a key is not its name's hash");
    else if (is_repeated(walk, place, record, hash))
        tree_fault(walk, place->holder, "a name appears twice");
    if (is_in_data_area(&checker->geometry, record->sector))
        check_named(walk, place, record->type);
}

/* Claims the child that BUFFER holds, and returns null; or returns what is wrong with it. */
static const char *claim_node(struct directory_walk *walk, sector_t sector,
                              const union sector_bytes *buffer, unsigned level)
{
    struct checker *checker = walk->checker;
    const char *fault = validate_sector(&checker->geometry, buffer, NODE_MAGIC, sector);
    if (fault)
        return fault;
    if (buffer->node.directory != walk->place.inode)
        return "it belongs to another directory";
    if (buffer->node.header.level != level)
        return "it is at the wrong level";
    if (sector_set_has(&checker->sealed, sector))
        return "it is in the tree twice";
    checker_claim(checker, &walk->place, KIND_NODE, sector);
    walk->nodes++;
    return NULL;
}

/* NODES[DEPTH] holds SECTOR, whose keys must be from LOW up to HIGH. */
static void check_node(struct directory_walk *walk, sector_t sector, unsigned depth, uint64_t low,
                       uint64_t high)
{
    const union sector_bytes *buffer = &walk->checker->nodes[depth];
    struct record_cursor cursor = records_of(buffer);
    const struct disk_record *next = records_next(&cursor);
    bool is_in_range = true;
    for (bool is_first = true; next; is_first = false) {
        const struct disk_record *record = next;
        next = records_next(&cursor);
        uint64_t start = cursor.level > 0 && is_first ? low : record->key;
        uint64_t end = next ? next->key : high;
        is_in_range = is_in_range && low <= start && start < high;

        if (cursor.level == 0) {
            uint32_t offset = (uint32_t)((const uint8_t *)record - buffer->bytes);
            check_name(walk, &(struct place){record->sector, walk->index, sector, offset}, record);
            continue;
        }
        union sector_bytes *child = &walk->checker->nodes[depth + 1];
        bool is_read = checker_read(walk->checker, &walk->place, record->sector, child);
        const char *fault =
            is_read ? claim_node(walk, record->sector, child, cursor.level - 1) : NULL;
        if (fault)
            tree_fault(walk, record->sector, fault);
        if (is_read && !fault)
            check_node(walk, record->sector, depth + 1, start, end);
        else
            walk->is_partial = true;
    }
    if (!is_in_range)
        tree_fault(walk, sector, "a key is outside the range that its parent gives");
}

static void check_directory(struct checker *checker, uint32_t index)
{
    struct directory_walk walk = {checker, index, .place = checker->directories.places[index]};
    const struct place *place = &walk.place;
    const struct disk_inode *inode = &checker->nodes[0].inode;
    if (!checker_read(checker, place, place->inode, &checker->nodes[0]))
        return;
    check_node(&walk, place->inode, 0, 0, 1ull << 32);
    if (walk.is_partial)
        return;

    checker_expect(checker, place, "wrong name count", inode->size, walk.names);
    checker_expect(checker, place, "wrong sector count", inode->sectors, walk.nodes);
    bool is_removed = place->holder == NO_SECTOR && place->inode != checker->geometry.data_start;
    if (!is_removed)
        checker_expect(checker, place, "wrong link count", inode->links, 2 + walk.subdirectories);
    else if (walk.names > 0)
        checker_fault(checker, "lost directory", place, "was removed, but holds names");
}

void check_directories(struct checker *checker)
{
    while (!checker->error) {
        if (checker->directories_checked < checker->directories.count) {
            check_directory(checker, checker->directories_checked++);
        } else if (checker->misplaced.count > 0) {
            struct place place = checker->misplaced.places[--checker->misplaced.count];
            if (checker_read(checker, &place, place.inode, &checker->file))
                enter_directory(checker, &place);
        } else {
            return;
        }
    }
}
