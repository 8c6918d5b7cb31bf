/* run.c: the order of a check. */
#include "filesys/format/journal_record.h"
#include "filesys/fsck/passes.h"
#include "filesys/platform.h"

static bool check_super(struct checker *checker)
{
    if (!checker_read(checker, NULL, SUPER_SECTOR, &checker->super))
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
    if (!checker_read(checker, &root, root.inode, &checker->file))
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

/* Says what is wrong to the caller's REPORT, or else to the log.  A survey says nothing. */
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

static int check(struct block_device *block, struct audience audience, struct fsck_summary *summary)
{
    struct geometry geometry;
    *summary = (struct fsck_summary){0};
    int err = superblock_read(block, &geometry);
    if (err == -ECORRUPT)
        tell(&audience, "bad superblock: sector 0 is damaged, or the disk was cut short", NULL);
    if (err)
        return err == -ECORRUPT ? 1 : err;

    struct journal_view view;
    struct checker *checker = checker_create(&view.block, &geometry);
    if (!checker)
        return -ENOMEM;
    checker->report = tell;
    checker->context = &audience;
    checker->surveyor = audience.surveyor;
    err = journal_view_open(&view, block, &geometry);
    if (err)
        checker_fault(checker, (struct remedy){.kind = REMEDY_NONE}, "bad journal", NULL,
                      err == -EIO ? "its record, from sector %u on, cannot be read"
                                  : "its header, sector %u, is damaged",
                      geometry.journal_start);
    int faults = checker_run(checker);
    *summary = checker->summary;
    summary->journal_sectors = view.header.count;
    checker_destroy(checker);
    return faults;
}

int fsck_check(struct block_device *block, fsck_reporter *report, void *context,
               struct fsck_summary *summary)
{
    struct fsck_summary unwanted;
    return check(block, (struct audience){report, context, NULL}, summary ? summary : &unwanted);
}

int fsck_survey(struct block_device *block, const struct fsck_surveyor *surveyor)
{
    return check(block, (struct audience){.surveyor = surveyor}, &(struct fsck_summary){0});
}
