/* oracle.c: takes the same random steps on a volume and in a folder of the host, and compares the
   results, the errors and the contents.  No path can leave the folder: ".." only follows a name,
   and a link's target ends in one. */
#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <sys/stat.h>
#include <unistd.h>

#include "filesys/fsck/fsck.h"
#include "tests/crash/harness.h"
#include "tests/crash/history.h"
#include "tests/crash/posix_errors.h"
#include "tests/crash/trials.h"
#include "utils/disk/host/memory_disk.h"

enum { STEPS = 1500, STEPS_PER_COMPARISON = 250, DISK_SECTORS = 16384 };

static struct player ours;
static struct {
    int root, held;
    char path[FULL_PATH_SIZE], other[FULL_PATH_SIZE], data[OP_LENGTH_MAX];
} host;

static int or_errno(long result)
{
    return result < 0 ? -errno : (int)result;
}

/* ---- A step, on the host ---- */

static int play_on_descriptor(const struct op *op, int file)
{
    if (op->kind == OP_TRUNCATE)
        return or_errno(ftruncate(file, op->offset));
    if (op->kind == OP_READ)
        return or_errno(pread(file, host.data, op->length, op->offset));
    for (uint32_t i = 0; i < op->length; i++)
        host.data[i] = op_byte(op, op->offset + i);
    return or_errno(pwrite(file, host.data, op->length, op->offset));
}

static int open_and_play(const struct op *op, int flags)
{
    int file = openat(host.root, host.path, O_RDWR | flags, FILE_MODE);
    if (file < 0)
        return -errno;
    int result = flags ? 0 : play_on_descriptor(op, file);
    close(file);
    return result;
}

static int play_on_host(const struct op *op)
{
    op_expand(op->path, host.path);
    op_expand(op->other, host.other);
    switch (op->kind) {
    case OP_CREATE:
        return open_and_play(op, O_CREAT | (op->offset & OPEN_EXCLUSIVE ? O_EXCL : 0) |
                                     (op->offset & OPEN_TRUNCATE ? O_TRUNC : 0));
    case OP_MKDIR:
        return or_errno(mkdirat(host.root, host.path, DIRECTORY_MODE));
    case OP_SYMLINK:
        return or_errno(symlinkat(host.other, host.root, host.path));
    case OP_LINK:
        return or_errno(linkat(host.root, host.path, host.root, host.other, 0));
    case OP_UNLINK:
    case OP_RMDIR:
        return or_errno(unlinkat(host.root, host.path, op->kind == OP_RMDIR ? AT_REMOVEDIR : 0));
    case OP_RENAME:
        return or_errno(renameat(host.root, host.path, host.root, host.other));
    case OP_CHMOD:
        return or_errno(fchmodat(host.root, host.path, op->length, 0));
    case OP_HOLD:
        close(host.held);
        host.held = or_errno(openat(host.root, host.path, O_RDWR));
        return host.held < 0 ? host.held : 0;
    default:
        return op->path[0] ? open_and_play(op, 0) : play_on_descriptor(op, host.held);
    }
}

/* Here a creation is an open, with the flags in OFFSET. */
static int play_on_volume(const struct op *op)
{
    if (op->kind != OP_CREATE)
        return op_play(&ours, op);
    struct file *file = NULL;
    op_expand(op->path, ours.path);
    int err =
        file_open(fs_root(ours.volume), ours.path, OPEN_WRITE | OPEN_CREATE | op->offset, &file);
    file_close(file);
    return err;
}

/* ---- Choosing steps ---- */

static void pick_path(uint64_t *random, char *path, bool may_end_oddly)
{
    static const char *const joints[] = {"/", "/", "/", "/", "/", "/", "//", "/./", "/../"};
    static const char *const endings[] = {"/", "/.", "/.."};
    for (unsigned names = 1 + random_below(random, 7) / 3; names > 0; names--)
        path += sprintf(path, "%c%s", "abcABC"[random_below(random, 6)],
                        names > 1 ? joints[random_below(random, COUNT_OF(joints))] : "");
    if (may_end_oddly && random_below(random, 12) == 0)
        sprintf(path, "%s", endings[random_below(random, COUNT_OF(endings))]);
}

static struct op pick_op(uint64_t *random)
{
    static const enum op_kind kinds[] = {
        OP_CREATE, OP_CREATE, OP_MKDIR, OP_MKDIR,    OP_SYMLINK, OP_LINK,
        OP_UNLINK, OP_UNLINK, OP_RMDIR, OP_RENAME,   OP_RENAME,  OP_CHMOD,
        OP_WRITE,  OP_WRITE,  OP_READ,  OP_TRUNCATE, OP_HOLD,
    };
    struct op op = {.kind = kinds[random_below(random, COUNT_OF(kinds))]};
    op.stamp = random_below(random, UINT32_MAX);
    if (op.kind < OP_WRITE || op.kind == OP_HOLD || random_below(random, 3) > 0)
        pick_path(random, op.path, true);
    if (op.kind == OP_SYMLINK || op.kind == OP_LINK || op.kind == OP_RENAME)
        pick_path(random, op.other, op.kind != OP_SYMLINK);
    op.offset = random_below(random, random_below(random, 10) ? 9000 : 700000);
    op.length = 1 + random_below(random, random_below(random, 10) ? 3000 : OP_LENGTH_MAX);
    if (op.kind == OP_CREATE)
        op.offset &= OPEN_EXCLUSIVE | OPEN_TRUNCATE;
    if (op.kind == OP_CHMOD)
        op.length = 0700 | (op.length & 077);
    return op;
}

/* ---- Comparing trees ---- */

static void compare_contents(int directory, const char *name, struct inode *inode)
{
    struct file *file;
    int descriptor = must(or_errno(openat(directory, name, O_RDONLY)), name);
    MUST(file_open_inode(inode, OPEN_READ, &file));
    for (int count = 1; count > 0;) {
        count = MUST(file_read(file, ours.data, sizeof ours.data));
        if (read(descriptor, host.data, sizeof host.data) != count ||
            memcmp(ours.data, host.data, count))
            fail("the bytes of %s differ", name);
    }
    file_close(file);
    close(descriptor);
}

static void compare_directory(int descriptor, struct inode *directory);

static void compare_entry(int directory, const char *name, struct inode *inode)
{
    struct stat theirs;
    struct fs_stat stat;
    must(or_errno(fstatat(directory, name, &theirs, AT_SYMLINK_NOFOLLOW)), name);
    MUST(inode_stat(inode, &stat));
    mode_t type = stat.type == TYPE_FILE ? S_IFREG : stat.type == TYPE_SYMLINK ? S_IFLNK : S_IFDIR;
    if (theirs.st_mode != (type | stat.mode) ||
        (type != S_IFDIR && (theirs.st_size != stat.size || theirs.st_nlink != stat.links)))
        fail("the type, mode, size or links of %s differ", name);
    if (type == S_IFDIR)
        compare_directory(openat(directory, name, O_RDONLY), inode);
    else if (type == S_IFREG)
        compare_contents(directory, name, inode);
    else if (readlinkat(directory, name, host.data, stat.size) !=
                 inode_read_link(inode, ours.data, stat.size) ||
             memcmp(ours.data, host.data, stat.size))
        fail("the targets of %s differ", name);
}

static void compare_directory(int descriptor, struct inode *directory)
{
    DIR *listing = fdopendir(descriptor);
    if (!listing)
        fail("cannot list the host's folder");
    uint32_t names = 0;
    while (readdir(listing))
        names++;
    struct file *file;
    MUST(file_open_inode(directory, OPEN_READ, &file));
    for (struct fs_entry entry; MUST(file_readdir(file, &entry)); names--) {
        struct inode *inode;
        MUST(fs_lookup(directory, entry.name, false, &inode));
        compare_entry(descriptor, entry.name, inode);
        inode_close(inode);
    }
    if (names != 2)
        fail("a directory lacks names that the host has");
    file_close(file);
    closedir(listing);
}

/* ---- A trial ---- */

static int remove_entry(const char *path, const struct stat *status, int flag, struct FTW *place)
{
    return remove(path);
}

static bool take_step(const struct op *op)
{
    int expected = play_on_host(op), result = play_on_volume(op);
    /* A call may be wrong in several ways at once, and POSIX lets it report any of them. */
    if (expected < 0 && result < 0 && error_applies(host.root, op, -result))
        return false;
    if (result != expected ||
        (op->kind == OP_READ && result > 0 && memcmp(ours.data, host.data, result))) {
        op_print(op);
        fail("that step gave %d, and the host's gave %d, or other bytes", result, expected);
    }
    return result >= 0;
}

unsigned try_oracle(unsigned seed)
{
    char folder[] = "/tmp/adzuki-oracle-XXXXXX";
    struct memory_disk disk;
    memory_disk_init(&disk, calloc(DISK_SECTORS, SECTOR_SIZE), DISK_SECTORS);
    if (!disk.bytes || !mkdtemp(folder))
        fail("cannot make a disk and a folder");
    umask(0);
    host.root = open(folder, O_RDONLY);
    host.held = -1;
    ours.held = NULL;
    MUST(fs_format(&disk.block, seed));
    MUST(fs_mount(&disk.block, NULL, &ours.volume));

    uint64_t random = seed;
    unsigned successes = 0;
    for (unsigned step = 1; step <= STEPS; step++) {
        struct op op = pick_op(&random);
        successes += take_step(&op);
        if (step % STEPS_PER_COMPARISON == 0)
            compare_directory(openat(host.root, ".", O_RDONLY), fs_root(ours.volume));
    }

    file_close(ours.held);
    MUST(fs_unmount(ours.volume));
    if (fsck_check(&disk.block, NULL, NULL, NULL) != 0)
        fail("fsck finds fault with the volume");
    free(disk.bytes);
    close(host.held);
    close(host.root);
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return successes;
}
