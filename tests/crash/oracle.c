/* oracle.c: takes the same random steps on a volume and in a folder of the host, and compares the
   results, the errors and the contents.  No path can leave the folder: ".." only follows a name,
   and a link's target ends in one. */
#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <sys/stat.h>
#include <unistd.h>

#include "filesys/fsck/fsck.h"
#include "tests/checker/story.h"
#include "tests/crash/harness.h"
#include "tests/crash/posix_errors.h"
#include "tests/crash/trials.h"
#include "utils/disk/host/memory_disk.h"

enum { STEPS = 1500, STEPS_PER_COMPARISON = 250, DISK_SECTORS = 16384 };

/* The player's files: one that is held open, and one for a step that names its file. */
enum { HELD = 1, NAMED };

static struct player ours;
static struct call_room room;
static struct {
    int root, held;
    char path[FULL_PATH_SIZE], other[FULL_PATH_SIZE], data[CALL_BYTES_MAX];
} host;

static int or_errno(long result)
{
    return result < 0 ? -errno : (int)result;
}

/* ---- A step, on the host ---- */

static int play_on_descriptor(const struct call *call, int file)
{
    if (call->kind == CALL_TRUNCATE)
        return or_errno(ftruncate(file, call->offset));
    if (call->kind == CALL_READ_AT)
        return or_errno(pread(file, host.data, call->size, call->offset));
    for (uint32_t i = 0; i < call->size; i++)
        host.data[i] = (char)call_byte(call, i);
    return or_errno(pwrite(file, host.data, call->size, call->offset));
}

static int open_and_play(const struct call *call, int flags)
{
    int file = openat(host.root, host.path, O_RDWR | flags, FILE_MODE);
    if (file < 0)
        return -errno;
    int result = flags ? 0 : play_on_descriptor(call, file);
    close(file);
    return result;
}

static int play_on_host(const struct call *call)
{
    call_expand_path(call->path, host.path);
    call_expand_path(call->other, host.other);
    switch (call->kind) {
    case CALL_CREATE:
        return open_and_play(call, O_CREAT | (call->flags & OPEN_EXCLUSIVE ? O_EXCL : 0) |
                                       (call->flags & OPEN_TRUNCATE ? O_TRUNC : 0));
    case CALL_MKDIR:
        return or_errno(mkdirat(host.root, host.path, DIRECTORY_MODE));
    case CALL_SYMLINK:
        return or_errno(symlinkat(host.other, host.root, host.path));
    case CALL_LINK:
        return or_errno(linkat(host.root, host.path, host.root, host.other, 0));
    case CALL_UNLINK:
    case CALL_RMDIR:
        return or_errno(
            unlinkat(host.root, host.path, call->kind == CALL_RMDIR ? AT_REMOVEDIR : 0));
    case CALL_RENAME:
        return or_errno(renameat(host.root, host.path, host.root, host.other));
    case CALL_CHMOD:
        return or_errno(fchmodat(host.root, host.path, call->size, 0));
    case CALL_OPEN:
        close(host.held);
        host.held = or_errno(openat(host.root, host.path, O_RDWR));
        return host.held < 0 ? host.held : 0;
    default:
        return call->path[0] ? open_and_play(call, 0) : play_on_descriptor(call, host.held);
    }
}

static int link_on_volume(const struct call *call)
{
    struct inode *root = fs_root(ours.volume), *target;
    call_expand_path(call->other, room.other);
    int err = fs_lookup(root, room.path, false, &target);
    if (!err) {
        err = fs_link(root, room.other, target);
        inode_close(target);
    }
    return err;
}

/* As in POSIX, a creation is an open, and a link goes from PATH to OTHER. */
static int play_on_volume(const struct call *call)
{
    call_expand_path(call->path, room.path);
    if (call->kind == CALL_LINK)
        return link_on_volume(call);
    struct outcome came = {0};
    if (call->file == NAMED || call->kind == CALL_OPEN) {
        unsigned flags = call->kind == CALL_CREATE ? OPEN_CREATE | call->flags : 0;
        file_close(ours.files[call->file]);
        ours.files[call->file] = NULL;
        came.result = file_open(fs_root(ours.volume), room.path, OPEN_READ | OPEN_WRITE | flags,
                                &ours.files[call->file]);
    }
    if (came.result || call->kind == CALL_CREATE || call->kind == CALL_OPEN)
        return came.result;
    if (call->file && !ours.files[call->file])
        return -EBADF;
    call_make(&ours, call, &room, &came);
    return came.result;
}

/* ---- Choosing steps ---- */

static void pick_path(uint32_t *random, char *path, bool may_end_oddly)
{
    static const char *const joints[] = {"/", "/", "/", "/", "/", "/", "//", "/./", "/../"};
    static const char *const endings[] = {"/", "/.", "/.."};
    for (unsigned names = 1 + test_random(random, 7) / 3; names > 0; names--)
        path += sprintf(path, "%c%s", "abcABC"[test_random(random, 6)],
                        names > 1 ? joints[test_random(random, COUNT_OF(joints))] : "");
    if (may_end_oddly && test_random(random, 12) == 0)
        sprintf(path, "%s", endings[test_random(random, COUNT_OF(endings))]);
}

static struct call pick_call(uint32_t *random)
{
    static const enum call_kind kinds[] = {
        CALL_CREATE,   CALL_CREATE,   CALL_MKDIR,   CALL_MKDIR,    CALL_SYMLINK, CALL_LINK,
        CALL_UNLINK,   CALL_UNLINK,   CALL_RMDIR,   CALL_RENAME,   CALL_RENAME,  CALL_CHMOD,
        CALL_WRITE_AT, CALL_WRITE_AT, CALL_READ_AT, CALL_TRUNCATE, CALL_OPEN,
    };
    struct call call = {.kind = kinds[test_random(random, COUNT_OF(kinds))]};
    call.stamp = test_random(random, INT32_MAX);
    if (call.kind < CALL_CLOSE || test_random(random, 3) > 0)
        pick_path(random, call.path, true);
    if (call.kind == CALL_SYMLINK || call.kind == CALL_LINK || call.kind == CALL_RENAME)
        pick_path(random, call.other, call.kind != CALL_SYMLINK);
    call.offset = test_random(random, test_random(random, 10) ? 9000 : 700000);
    call.size = 1 + test_random(random, test_random(random, 10) ? 3000 : CALL_BYTES_MAX);
    if (call.kind == CALL_CREATE)
        call.flags = call.offset & (OPEN_EXCLUSIVE | OPEN_TRUNCATE);
    if (call.kind == CALL_RENAME)
        call.flags = true;
    if (call.kind == CALL_SYMLINK)
        call.size = 0;
    if (call.kind == CALL_CREATE || call.kind == CALL_OPEN || call.kind > CALL_CLOSE)
        call.file = call.kind == CALL_OPEN || !call.path[0] ? HELD : NAMED;
    if (call.kind == CALL_CHMOD)
        call.size = 0700 | (call.size & 077);
    return call;
}

/* ---- Comparing trees ---- */

static void compare_contents(int directory, const char *name, struct inode *inode)
{
    struct file *file;
    int descriptor = trial_must(or_errno(openat(directory, name, O_RDONLY)), name);
    MUST(file_open_inode(inode, OPEN_READ, &file));
    for (int count = 1; count > 0;) {
        count = MUST(file_read(file, room.bytes, sizeof host.data));
        if (read(descriptor, host.data, sizeof host.data) != count ||
            memcmp(room.bytes, host.data, count))
            test_stop("the bytes of %s differ", name);
    }
    file_close(file);
    close(descriptor);
}

static void compare_directory(int descriptor, struct inode *directory);

static void compare_entry(int directory, const char *name, struct inode *inode)
{
    struct stat theirs;
    struct fs_stat stat;
    trial_must(or_errno(fstatat(directory, name, &theirs, AT_SYMLINK_NOFOLLOW)), name);
    MUST(inode_stat(inode, &stat));
    mode_t type = stat.type == TYPE_FILE ? S_IFREG : stat.type == TYPE_SYMLINK ? S_IFLNK : S_IFDIR;
    if (theirs.st_mode != (type | stat.mode) ||
        (type != S_IFDIR && (theirs.st_size != stat.size || theirs.st_nlink != stat.links)))
        test_stop("the type, mode, size or links of %s differ", name);
    if (type == S_IFDIR)
        compare_directory(openat(directory, name, O_RDONLY), inode);
    else if (type == S_IFREG)
        compare_contents(directory, name, inode);
    else if (readlinkat(directory, name, host.data, stat.size) !=
                 inode_read_link(inode, (char *)room.bytes, stat.size) ||
             memcmp(room.bytes, host.data, stat.size))
        test_stop("the targets of %s differ", name);
}

static void compare_directory(int descriptor, struct inode *directory)
{
    DIR *listing = fdopendir(descriptor);
    if (!listing)
        test_stop("cannot list the host's folder");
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
        test_stop("a directory lacks names that the host has");
    file_close(file);
    closedir(listing);
}

/* ---- A trial ---- */

static int remove_entry(const char *path, const struct stat *status, int flag, struct FTW *place)
{
    return remove(path);
}

static bool take_step(const struct call *call)
{
    int expected = play_on_host(call), result = play_on_volume(call);
    /* A call may be wrong in several ways at once, and POSIX lets it report any of them. */
    if (expected < 0 && result < 0 && error_applies(host.root, call, -result))
        return false;
    if (result != expected ||
        (call->kind == CALL_READ_AT && result > 0 && memcmp(room.bytes, host.data, result))) {
        sim_tells_story = true;
        story_call_begins(call);
        test_stop("that step gave %d, and the host's gave %d, or other bytes", result, expected);
    }
    return result >= 0;
}

unsigned try_oracle(unsigned seed)
{
    char folder[] = "/tmp/adzuki-oracle-XXXXXX";
    struct memory_disk disk;
    memory_disk_init(&disk, calloc(DISK_SECTORS, SECTOR_SIZE), DISK_SECTORS);
    if (!disk.bytes || !mkdtemp(folder))
        test_stop("cannot make a disk and a folder");
    umask(0);
    host.root = open(folder, O_RDONLY);
    host.held = -1;
    MUST(fs_format(&disk.block, seed));
    MUST(fs_mount(&disk.block, NULL, &ours.volume));

    uint32_t random = seed;
    unsigned successes = 0;
    for (unsigned step = 1; step <= STEPS; step++) {
        struct call call = pick_call(&random);
        successes += take_step(&call);
        if (step % STEPS_PER_COMPARISON == 0)
            compare_directory(openat(host.root, ".", O_RDONLY), fs_root(ours.volume));
    }

    call_close_all(&ours);
    MUST(fs_unmount(ours.volume));
    if (fsck_check(&disk.block, NULL, NULL, NULL) != 0)
        test_stop("fsck finds fault with the volume");
    free(disk.bytes);
    close(host.held);
    close(host.root);
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return successes;
}
