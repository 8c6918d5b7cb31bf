/* space.c: compares the free map with the sectors that the walk claimed. */
#include <stdio.h>

#include "filesys/format/seal.h"
#include "filesys/fsck/checker.h"

/* Adjacent sectors that are wrong in the same way make one fault. */
struct wrong_run {
    sector_t first, count;
    bool is_marked;
};

static void end_run(struct checker *checker, struct wrong_run *run)
{
    if (run->count == 0)
        return;
    char sectors[40];
    snprintf(sectors, sizeof sectors, run->count == 1 ? "sector %u" : "sectors %u-%u", run->first,
             run->first + run->count - 1);
    checker_fault(checker, run->is_marked ? "leak" : "unmarked", NULL, "%s: %s", sectors,
                  run->is_marked ? "marked in use, but owned by nothing"
                                 : "in use, but marked free");
    run->count = 0;
}

static void check_for_lost_inode(struct checker *checker, sector_t sector)
{
    const struct disk_inode *inode = &checker->file.inode;
    if (block_read(checker->block, sector, &checker->file) == 0 &&
        seal_is_intact(inode, INODE_MAGIC, sector, checker->geometry.volume_id) && inode->links > 0)
        checker_fault(checker, inode->type == TYPE_DIRECTORY ? "lost directory" : "lost file",
                      &(struct place){.inode = sector}, "no path leads to it");
}

static void note_wrong(struct checker *checker, struct wrong_run *run, sector_t sector,
                       bool is_marked)
{
    if (sector != run->first + run->count || is_marked != run->is_marked)
        end_run(checker, run);
    if (run->count++ == 0)
        *run = (struct wrong_run){sector, 1, is_marked};
    if (is_marked)
        check_for_lost_inode(checker, sector);
}

void check_free_map(struct checker *checker)
{
    union sector_bytes *map = &checker->nodes[0];
    struct wrong_run run = {0};
    uint32_t free_sectors = 0;
    for (uint32_t group = 0; group < checker->sealed.group_count; group++) {
        /* A bitmap that cannot be read is one fault, so it is taken to have been right. */
        bool is_read = checker_read(checker, NULL, FREEMAP_START + group, map);
        if (is_read && !has_right_seal(&checker->geometry, KIND_BITMAP, FREEMAP_START + group, map))
            checker_fault(checker, "bad free map", NULL, "sector %u: the checksum is wrong",
                          FREEMAP_START + group);
        unseal_sector(&checker->geometry, KIND_BITMAP, map);
        for (uint32_t i = 0; i < WORDS_PER_GROUP; i++) {
            sector_t first = group * SECTORS_PER_GROUP + i * 32;
            uint32_t used = checker_used_word(checker, first);
            uint32_t marked = is_read ? map->bitmap.words[i] : used;
            used |= checker->is_incomplete ? marked : 0;
            free_sectors += count_ones(~marked);
            for (unsigned bit = 0; marked != used && bit < 32; bit++)
                if ((marked >> bit & 1) != (used >> bit & 1))
                    note_wrong(checker, &run, first + bit, marked >> bit & 1);
        }
    }
    end_run(checker, &run);

    checker->summary.free_sectors = free_sectors;
    if (checker->super.super.free_sectors != free_sectors)
        checker_fault(checker, "wrong free count", NULL,
                      "sector 0 says %u, but the free map has %u",
                      checker->super.super.free_sectors, free_sectors);
}
