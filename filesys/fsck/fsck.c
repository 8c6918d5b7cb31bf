/* fsck.c: the order of a check, and what its passes share. */
#include <stdio.h>

#include "filesys/format/journal_record.h"
#include "filesys/fsck/checker.h"
#include "filesys/platform.h"

bool checker_read(struct checker *checker, sector_t sector, union sector_bytes *buffer)
{
    if (!checker->error)
        checker->error = block_read(checker->block, sector, buffer);
    return !checker->error;
}

void checker_add(struct checker *checker, struct sector_set *set, sector_t sector)
{
    if (!checker->error)
        checker->error = sector_set_add(set, sector);
}

void *checker_alloc(struct checker *checker, uint32_t count, size_t size)
{
    void *memory = count <= (size_t)-1 / size ? platform_alloc(count * size) : NULL;
    if (!memory && !checker->error)
        checker->error = -ENOMEM;
    return memory;
}

void checker_claim(struct checker *checker, const struct place *place, struct sector_set *set,
                   sector_t sector)
{
    checker_add(checker, set, sector);
    if (checker->surveyor)
        checker->surveyor->sector(checker->surveyor->context, place->inode, sector);
}

void checker_claim_sealed(struct checker *checker, const struct place *place, sector_t sector)
{
    /* The seal proves whose sector this is, so the walk goes on and the file is the one to mend. */
    if (sector_set_has(&checker->blocks, sector))
        checker_fault(checker, (struct remedy){REMEDY_FIND_POINTER, .sector = sector},
                      "sector used twice", place, "a file also points to its sector %u", sector);
    checker_claim(checker, place, &checker->sealed, sector);
}

struct checker *checker_create(struct block_device *block, const struct layout *layout)
{
    struct checker *checker = platform_alloc(sizeof *checker);
    if (!checker)
        return NULL;
    checker->block = block;
    checker->layout = *layout;
    checker->summary.total_sectors = layout->sector_count;
    if (sector_set_init(&checker->sealed, layout->sector_count) ||
        sector_set_init(&checker->blocks, layout->sector_count) ||
        sector_set_init(&checker->orphans, layout->sector_count)) {
        checker_destroy(checker);
        return NULL;
    }
    return checker;
}

void checker_destroy(struct checker *checker)
{
    sector_set_destroy(&checker->sealed);
    sector_set_destroy(&checker->blocks);
    sector_set_destroy(&checker->orphans);
    platform_free(checker->directories.places);
    platform_free(checker->misplaced.places);
    platform_free(checker->links.entries);
    platform_free(checker);
}

static bool check_super(struct checker *checker)
{
    if (!checker_read(checker, SUPER_SECTOR, &checker->super))
        return false;
    const char *fault = layout_fault(&checker->layout, &checker->super, SUPER_MAGIC, SUPER_SECTOR);
    if (fault)
        checker_fault(checker, (struct remedy){.kind = REMEDY_NONE}, "bad superblock", NULL,
                      "sector 0: %s", fault);
    return !fault;
}

static bool check_root(struct checker *checker)
{
    struct place root = {.inode = checker->layout.data_start};
    if (!checker_read(checker, root.inode, &checker->file))
        return false;
    const char *fault = layout_fault(&checker->layout, &checker->file, INODE_MAGIC, root.inode);
    if (!fault && checker->file.inode.type != TYPE_DIRECTORY)
        fault = "the root is not a directory";
    if (fault) {
        checker_fault(checker,
                      (struct remedy){REMEDY_MEND_INODE, root.inode, .value = TYPE_DIRECTORY},
                      "bad inode", &root, "sector %u: %s", root.inode, fault);
        return false;
    }
    checker_expect(checker, &root, "wrong parent", offsetof(struct disk_inode, parent),
                   checker->file.inode.parent, root.inode);
    check_inode(checker, &root, &checker->file.inode);
    return true;
}

int checker_run(struct checker *checker)
{
    if (check_super(checker) && check_root(checker)) {
        check_directories(checker);
        check_links(checker);
        check_orphans(checker);
        check_free_map(checker);
    }
    return checker->error ? checker->error : checker->faults;
}

struct audience {
    fsck_reporter *report;
    void *context;
    const struct fsck_surveyor *surveyor;
};

static void tell(void *context, const char *fault, const struct remedy *remedy)
{
    (void)remedy;
    const struct audience *audience = context;
    if (audience->report)
        audience->report(audience->context, fault);
    else if (!audience->surveyor)
        platform_log(fault);
}

static int check_view(struct log_view *view, const struct layout *layout, struct audience *audience,
                      struct fsck_summary *summary)
{
    struct checker *checker =
        checker_create(view->header.count ? &view->block : view->disk, layout);
    if (!checker)
        return -ENOMEM;
    checker->report = tell;
    checker->context = audience;
    checker->surveyor = audience->surveyor;
    checker->summary.journal_sectors = view->header.count;
    int faults = checker_run(checker);
    if (summary)
        *summary = checker->summary;
    checker_destroy(checker);
    return faults;
}

static int check(struct block_device *block, struct audience audience, struct fsck_summary *summary)
{
    struct layout layout;
    if (summary)
        *summary = (struct fsck_summary){0};
    int err = layout_read(block, &layout);
    if (err == -ECORRUPT)
        tell(&audience, "bad superblock: sector 0 is damaged, or the disk was cut short", NULL);
    if (err)
        return err == -ECORRUPT ? 1 : err;

    struct log_view view;
    err = log_view_open(&view, block, &layout);
    if (err != -ECORRUPT)
        return err ? err : check_view(&view, &layout, &audience, summary);

    char fault[64];
    snprintf(fault, sizeof fault, "bad journal: its header, sector %u, is damaged",
             layout.journal_start);
    tell(&audience, fault, NULL);
    view.disk = block;
    view.header.count = 0;
    int faults = check_view(&view, &layout, &audience, summary);
    return faults < 0 ? faults : faults + 1;
}

int fsck_check(struct block_device *block, fsck_reporter *report, void *context,
               struct fsck_summary *summary)
{
    return check(block, (struct audience){report, context, NULL}, summary);
}

int fsck_survey(struct block_device *block, const struct fsck_surveyor *surveyor)
{
    return check(block, (struct audience){.surveyor = surveyor}, NULL);
}
