/* extended_calls.c: the system calls that return named errors.  Each checks its pointers, and hands
   them to the file system, which does its own locking. */
#include "devices/clock/timer.h"
#include "devices/input/input.h"
#include "kernel/console/console.h"
#include "kernel/syscall/calls.h"
#include "kernel/system/mount.h"

#include <assert.h>
#include <string.h>

#define SAME(ours, theirs) ((int)(ours) == (int)(theirs))
static_assert(SAME(O_READ, OPEN_READ) && SAME(O_WRITE, OPEN_WRITE) && SAME(O_CREATE, OPEN_CREATE) &&
                  SAME(O_EXCLUSIVE, OPEN_EXCLUSIVE) && SAME(O_TRUNCATE, OPEN_TRUNCATE) &&
                  SAME(O_APPEND, OPEN_APPEND),
              "flags pass straight through");
static_assert(SAME(KIND_FILE, TYPE_FILE) && SAME(KIND_DIRECTORY, TYPE_DIRECTORY) &&
                  SAME(KIND_SYMLINK, TYPE_SYMLINK) && SAME(LIST_MAX_LEN, NAME_LENGTH_MAX),
              "so do types and names");

enum { ALL_OPEN_FLAGS = O_READ | O_WRITE | O_CREATE | O_EXCLUSIVE | O_TRUNCATE | O_APPEND };

/* ---- Descriptors ---- */

static int call_open(const uint32_t *args)
{
    const char *path = user_string(args[0]);
    unsigned flags = args[1];
    if ((flags & ~ALL_OPEN_FLAGS) || !(flags & (O_READ | O_WRITE)))
        return -EINVAL;
    return descriptors_open(&process_current()->descriptors, path, flags);
}

int call_close(const uint32_t *args)
{
    return descriptors_close(&process_current()->descriptors, args[0]);
}

/* Waits for SIZE bytes.  A Ctrl-D ends this process's input for good.  Raw input has no end, since
   programs written for Pintos expect none: there a Ctrl-D is dropped, and the reader waits on. */
static int read_console(char *buffer, size_t size)
{
    struct process *process = process_current();
    size_t count = 0;
    while (count < size && !process->input_ended && !process_is_interrupted()) {
        unsigned char byte = input_getc();
        if (byte == CTRL_V && input_is_tty) /* It only says that the next byte is text. */
            continue;
        if (byte != CTRL_D)
            buffer[count++] = (char)byte;
        else if (!input_is_raw)
            process->input_ended = true;
    }
    return (int)count;
}

int call_read(const uint32_t *args)
{
    size_t size = args[2];
    void *buffer = user_output(args[1], size);
    if (args[0] == STDIN_FILENO)
        return read_console(buffer, size);
    struct open_file *open = open_file_of(args[0]);
    if (!open)
        return -EBADF;
    lock_acquire(&open->lock);
    int result = file_read(open->file, buffer, size);
    lock_release(&open->lock);
    return result;
}

int call_write(const uint32_t *args)
{
    size_t size = args[2];
    const void *buffer = user_input(args[1], size);
    if (args[0] == STDOUT_FILENO) {
        console_write(buffer, size);
        return (int)size;
    }
    struct open_file *open = open_file_of(args[0]);
    if (!open)
        return -EBADF;
    lock_acquire(&open->lock);
    int result = file_write(open->file, buffer, size);
    lock_release(&open->lock);
    return result;
}

static int call_truncate(const uint32_t *args)
{
    struct file *file = file_of(args[0]);
    return file ? file_truncate(file, args[1]) : -EBADF;
}

static int call_fsync(const uint32_t *args)
{
    struct file *file = file_of(args[0]);
    return file ? file_sync(file) : -EBADF;
}

static int call_list(const uint32_t *args)
{
    struct list_entry *out = user_output(args[1], sizeof *out);
    struct open_file *open = open_file_of(args[0]);
    if (!open)
        return -EBADF;
    struct fs_entry entry;
    lock_acquire(&open->lock);
    int result = file_readdir(open->file, &entry);
    lock_release(&open->lock);
    if (result > 0) {
        out->inumber = entry.number;
        out->kind = entry.type;
        /* Copy only the name.  The rest of ENTRY would show what the kernel's stack held. */
        memcpy(out->name, entry.name, strlen(entry.name) + 1);
    }
    return result;
}

/* ---- Status ---- */

static int describe(struct inode *inode, struct file_status *out)
{
    struct fs_stat stat;
    int err = inode_stat(inode, &stat);
    if (err)
        return err;
    *out = (struct file_status){
        .inumber = stat.number,
        .kind = stat.type,
        .mode = stat.mode,
        .links = stat.links,
        .size = stat.size,
        .sectors = stat.sectors,
        .modified = stat.modified.seconds,
    };
    return 0;
}

static int describe_path(const uint32_t *args, bool follow)
{
    const char *path = user_string(args[0]);
    struct file_status *out = user_output(args[1], sizeof *out);
    struct inode *inode;
    int err = fs_lookup(working_directory(), path, follow, &inode);
    if (err)
        return err;
    err = describe(inode, out);
    inode_close(inode);
    return err;
}

static int call_stat(const uint32_t *args)
{
    return describe_path(args, true);
}

static int call_lstat(const uint32_t *args)
{
    return describe_path(args, false);
}

static int call_fstat(const uint32_t *args)
{
    struct file_status *out = user_output(args[1], sizeof *out);
    struct file *file = file_of(args[0]);
    return file ? describe(file_inode(file), out) : -EBADF;
}

/* ---- Names ---- */

int call_mkdir(const uint32_t *args)
{
    return fs_mkdir(working_directory(), user_string(args[0]));
}

int call_remove(const uint32_t *args)
{
    return fs_remove(working_directory(), user_string(args[0]));
}

static int call_rename(const uint32_t *args)
{
    struct inode *here = working_directory();
    return fs_rename(here, user_string(args[0]), here, user_string(args[1]), true);
}

static int call_link(const uint32_t *args)
{
    const char *old_path = user_string(args[0]), *new_path = user_string(args[1]);
    struct inode *inode;
    int err = fs_lookup(working_directory(), old_path, false, &inode);
    if (err)
        return err;
    err = fs_link(working_directory(), new_path, inode);
    inode_close(inode);
    return err;
}

static int call_symlink(const uint32_t *args)
{
    const char *target = user_string(args[0]), *path = user_string(args[1]);
    return fs_symlink(working_directory(), path, target);
}

/* A target is never cut short: it comes whole, with a terminator, or the call fails. */
static int call_readlink(const uint32_t *args)
{
    const char *path = user_string(args[0]);
    size_t size = args[2];
    char *buffer = user_output(args[1], size);
    struct inode *link;
    int result = fs_lookup(working_directory(), path, false, &link);
    if (result < 0)
        return result;
    result = inode_read_link(link, buffer, size);
    inode_close(link);
    if (result < 0)
        return result;
    if ((size_t)result == size)
        return -ERANGE;
    buffer[result] = '\0';
    return result;
}

int call_chdir(const uint32_t *args)
{
    return fs_chdir(&thread_current()->directory, user_string(args[0]));
}

static int call_getcwd(const uint32_t *args)
{
    size_t size = args[1];
    return fs_path_of(working_directory(), user_output(args[0], size), size);
}

/* ---- The volume ---- */

static int call_sync(const uint32_t *args)
{
    return fs_sync(root_volume);
}

static int call_space(const uint32_t *args)
{
    struct disk_space *out = user_output(args[0], sizeof *out);
    struct fs_usage usage = fs_usage(root_volume);
    *out = (struct disk_space){.total = usage.total_sectors, .free = usage.free_sectors};
    return 0;
}

static int call_counters(const uint32_t *args)
{
    struct io_counters *out = user_output(args[0], sizeof *out);
    struct fs_counters now = fs_counters(root_volume);
    *out = (struct io_counters){
        .hits = now.hits,
        .misses = now.misses,
        .evictions = now.evictions,
        .write_backs = now.write_backs,
        .read_ahead_issued = now.read_ahead_issued,
        .read_ahead_used = now.read_ahead_used,
        .commits = now.commits,
        .reads = now.reads,
        .writes = now.writes,
        .flushes = now.flushes,
        .sectors_read = now.sectors_read,
        .sectors_written = now.sectors_written,
    };
    return 0;
}

/* ---- Processes ---- */

int call_exec(const uint32_t *args)
{
    return process_start_child(user_string(args[0]));
}

int call_fork(const uint32_t *args)
{
    return process_fork();
}

static int call_sbrk(const uint32_t *args)
{
    uintptr_t *out = user_output(args[1], sizeof *out);
    struct image *image = &process_current()->image;
    uintptr_t old_end = image->heap_end;
    int err = image_grow_heap(image, args[0]);
    if (!err)
        *out = old_end;
    return err;
}

static int call_clock(const uint32_t *args)
{
    uint64_t *out = user_output(args[0], sizeof *out);
    *out = timer_microseconds();
    return 0;
}

static const struct call calls[SYSX_END - SYSX_FIRST] = {
    [SYSX_OPEN - SYSX_FIRST] = {call_open, 2},         /* path, flags */
    [SYSX_CLOSE - SYSX_FIRST] = {call_close, 1},       /* fd */
    [SYSX_READ - SYSX_FIRST] = {call_read, 3},         /* fd, buffer, size */
    [SYSX_WRITE - SYSX_FIRST] = {call_write, 3},       /* fd, buffer, size */
    [SYSX_TRUNCATE - SYSX_FIRST] = {call_truncate, 2}, /* fd, size */
    [SYSX_FSYNC - SYSX_FIRST] = {call_fsync, 1},       /* fd */
    [SYSX_FSTAT - SYSX_FIRST] = {call_fstat, 2},       /* fd, status */
    [SYSX_LIST - SYSX_FIRST] = {call_list, 2},         /* fd, entry */
    [SYSX_STAT - SYSX_FIRST] = {call_stat, 2},         /* path, status */
    [SYSX_LSTAT - SYSX_FIRST] = {call_lstat, 2},       /* path, status */
    [SYSX_MKDIR - SYSX_FIRST] = {call_mkdir, 1},       /* path */
    [SYSX_REMOVE - SYSX_FIRST] = {call_remove, 1},     /* path */
    [SYSX_RENAME - SYSX_FIRST] = {call_rename, 2},     /* old path, new path */
    [SYSX_LINK - SYSX_FIRST] = {call_link, 2},         /* old path, new path */
    [SYSX_SYMLINK - SYSX_FIRST] = {call_symlink, 2},   /* target, path */
    [SYSX_READLINK - SYSX_FIRST] = {call_readlink, 3}, /* path, buffer, size */
    [SYSX_CHDIR - SYSX_FIRST] = {call_chdir, 1},       /* path */
    [SYSX_GETCWD - SYSX_FIRST] = {call_getcwd, 2},     /* buffer, size */
    [SYSX_SYNC - SYSX_FIRST] = {call_sync, 0},
    [SYSX_SPACE - SYSX_FIRST] = {call_space, 1},       /* space */
    [SYSX_COUNTERS - SYSX_FIRST] = {call_counters, 1}, /* counters */
    [SYSX_EXEC - SYSX_FIRST] = {call_exec, 1},         /* command */
    [SYSX_CLOCK - SYSX_FIRST] = {call_clock, 1},       /* microseconds */
    [SYSX_FORK - SYSX_FIRST] = {call_fork, 0},
    [SYSX_SBRK - SYSX_FIRST] = {call_sbrk, 2}, /* size, old end */
};

const struct call *extended_call(uint32_t number)
{
    return number >= SYSX_FIRST && number < SYSX_END ? &calls[number - SYSX_FIRST] : NULL;
}
