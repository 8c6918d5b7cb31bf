/* orphans.c: checks that the orphan list holds exactly the inodes that are flagged as orphans. */
#include "filesys/fsck/checker.h"

/* Reads an orphan into FILE.  Returns null, or what is wrong with it. */
static const char *load_orphan(struct checker *checker, sector_t sector, sector_t previous)
{
    if (!checker_read(checker, &(struct place){.inode = sector}, sector, &checker->file))
        return "it cannot be read";
    const char *fault = validate_sector(&checker->geometry, &checker->file, INODE_MAGIC, sector);
    if (fault)
        return fault;
    if (!(checker->file.inode.flags & INODE_ORPHAN))
        return "it is not flagged as an orphan";
    /* This also ends a loop, which must come to some inode by a second way. */
    if (checker->file.inode.previous_orphan != previous)
        return "it does not point back to the one before it";
    return NULL;
}

static void list_fault(struct checker *checker, sector_t sector, const char *fault)
{
    checker_fault(checker, "bad orphan list", NULL, "sector %u: %s", sector, fault);
}

static void check_nameless(struct checker *checker, sector_t sector)
{
    struct place place = {.inode = sector};
    if (checker->file.inode.links > 0)
        checker_fault(checker, "lost file", &place, "has links, but no name");
    check_inode(checker, &place, &checker->file.inode);
    check_directories(checker);
}

void check_orphans(struct checker *checker)
{
    sector_t previous = NO_SECTOR, sector = checker->super.super.first_orphan;
    while (sector != NO_SECTOR) {
        const char *fault = load_orphan(checker, sector, previous);
        if (fault) {
            list_fault(checker, sector, fault);
            break;
        }
        sector_t next = checker->file.inode.next_orphan;
        if (!sector_set_has(&checker->sealed, sector))
            check_nameless(checker, sector);
        sector_set_remove(&checker->orphans, sector);
        checker->summary.orphans++;
        previous = sector;
        sector = next;
    }
    sector = NO_SECTOR;
    while ((sector = sector_set_next(&checker->orphans, sector)) != NO_SECTOR)
        list_fault(checker, sector, "it is flagged as an orphan, but is not on the list");
}
