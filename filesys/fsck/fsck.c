/* fsck.c: the order of a check. */
#include <stdio.h>

#include "filesys/format/journal_record.h"
#include "filesys/fsck/passes.h"
#include "filesys/platform.h"

static bool check_super(struct checker *checker)
{
    if (!checker_read(checker, SUPER_SECTOR, &checker->super))
        return false;
    const char *fault =
        validate_sector(&checker->geometry, &checker->super, SUPER_MAGIC, SUPER_SECTOR);
    if (fault)
        checker_fault(checker, (struct remedy){.kind = REMEDY_NONE}, "bad superblock", NULL,
                      "sector 0: %s", fault);
    return !fault;
}

static bool check_root(struct checker *checker)
{
    struct place root = {.inode = checker->geometry.data_start};
    if (!checker_read(checker, root.inode, &checker->file))
        return false;
    const char *fault =
        validate_sector(&checker->geometry, &checker->file, INODE_MAGIC, root.inode);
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

static int check_view(struct journal_view *view, const struct geometry *geometry,
                      struct audience *audience, struct fsck_summary *summary)
{
    struct checker *checker =
        checker_create(view->header.count ? &view->block : view->disk, geometry);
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
    struct geometry geometry;
    if (summary)
        *summary = (struct fsck_summary){0};
    int err = superblock_read(block, &geometry);
    if (err == -ECORRUPT)
        tell(&audience, "bad superblock: sector 0 is damaged, or the disk was cut short", NULL);
    if (err)
        return err == -ECORRUPT ? 1 : err;

    struct journal_view view;
    err = journal_view_open(&view, block, &geometry);
    if (err != -ECORRUPT)
        return err ? err : check_view(&view, &geometry, &audience, summary);

    char fault[64];
    snprintf(fault, sizeof fault, "bad journal: its header, sector %u, is damaged",
             geometry.journal_start);
    tell(&audience, fault, NULL);
    view.disk = block;
    view.header.count = 0;
    int faults = check_view(&view, &geometry, &audience, summary);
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
