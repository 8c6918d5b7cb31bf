/* run.c: the order of a check. */
#include "filesys/format/journal_record.h"
#include "filesys/fsck/checker.h"

static bool check_super(struct checker *checker)
{
    if (!checker_read(checker, NULL, SUPER_SECTOR, &checker->super))
        return false;
    const char *fault =
        validate_sector(&checker->geometry, &checker->super, SUPER_MAGIC, SUPER_SECTOR);
    if (fault)
        checker_fault(checker, "bad superblock", NULL, "sector 0: %s", fault);
    const struct disk_run *retired = checker->super.super.retired;
    for (unsigned i = 0; !fault && i < RETIRED_RUNS_MAX; i++)
        for (uint32_t j = 0; j < retired[i].count; j++)
            checker_add(checker, &checker->retired, retired[i].first + j);
    return !fault;
}

static bool check_root(struct checker *checker)
{
    struct place root = {.inode = checker->geometry.data_start};
    if (!checker_read(checker, &root, root.inode, &checker->file))
        return false;
    const char *fault =
        validate_sector(&checker->geometry, &checker->file, INODE_MAGIC, root.inode);
    if (!fault && checker->file.inode.type != TYPE_DIRECTORY)
        fault = "the root is not a directory";
    if (fault) {
        checker_fault(checker, "bad inode", &root, "sector %u: %s", root.inode, fault);
        return false;
    }
    checker_expect(checker, &root, "wrong parent", checker->file.inode.parent, root.inode);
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

static int check(struct block_device *block, fsck_reporter *report, void *context,
                 const struct fsck_surveyor *surveyor, struct fsck_summary *summary)
{
    struct geometry geometry;
    if (summary)
        *summary = (struct fsck_summary){0};
    int err = superblock_read(block, &geometry); /* It logs the details of any damage. */
    if (err == -ECORRUPT && report)
        report(context, "bad superblock: sector 0 is damaged, or the disk was cut short");
    if (err)
        return err == -ECORRUPT ? 1 : err;

    struct journal_view view;
    struct checker *checker = checker_create(&view.block, &geometry, report, context);
    if (!checker)
        return -ENOMEM;
    checker->surveyor = surveyor;
    err = journal_view_open(&view, block, &geometry);
    if (err == -ENOMEM)
        checker->error = err;
    else if (err)
        checker_fault(checker, "bad journal", NULL, "its header, sector %u, %s",
                      geometry.journal_start,
                      err == -EIO ? "or its payload cannot be read" : "is damaged");
    checker->summary.journal_sectors = view.header.count;
    int faults = checker_run(checker);
    if (summary)
        *summary = checker->summary;
    checker_destroy(checker);
    platform_free(view.header.homes);
    return faults;
}

int fsck_check(struct block_device *block, fsck_reporter *report, void *context,
               struct fsck_summary *summary)
{
    return check(block, report, context, NULL, summary);
}

int fsck_survey(struct block_device *block, const struct fsck_surveyor *surveyor)
{
    return check(block, NULL, NULL, surveyor, NULL);
}
