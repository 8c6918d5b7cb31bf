/* calls.h: the workloads use Adzuki's system calls.  On Linux, each becomes its like in POSIX. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#if __STDC_HOSTED__

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { O_READ = O_RDONLY, O_WRITE = O_WRONLY, O_CREATE = O_CREAT, O_TRUNCATE = O_TRUNC };

#define create(path, size) (mknod(path, S_IFREG | 0644, 0) == 0)
#define open(path) (open)(path, O_RDWR)
#define sys_open(path, flags) (open)(path, flags, 0644)
#define seek(fd, offset) lseek(fd, offset, SEEK_SET)
#define sys_mkdir(path) mkdir(path, 0755)
#define sys_chdir chdir
#define sys_remove remove /* It tries unlink() first, so only a directory costs two calls. */
#define sys_rename rename
#define sys_fsync fsync
#define unmount(path) (chdir("/") == 0 && umount(path) == 0)

static inline int size_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? (int)status.st_size : -1;
}

/* Calls VISIT with each name in the directory at PATH, in the order of its listing. */
static inline bool list(const char *path, void (*visit)(const char *path, const char *name))
{
    DIR *listing = opendir(path);
    for (struct dirent *entry; listing && (entry = readdir(listing));)
        if (entry->d_name[0] != '.')
            visit(path, entry->d_name);
    return listing && closedir(listing) == 0;
}

static inline int start_reader(const char *path)
{
    int child = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork): Linux's quickest way.
    if (child == 0) {
        execl("/simple", "simple", "reader", path, (char *)NULL);
        _exit(1);
    }
    return child;
}

static inline bool ends_well(int child)
{
    int status;
    return waitpid(child, &status, 0) == child && status == 0;
}

#else

#include <syscall.h>

#define unmount(path) false /* Only powering off does. */
#define ends_well(child) (wait(child) == 0)

static inline int size_of(const char *path)
{
    struct file_status status;
    return sys_stat(path, &status) == 0 ? (int)status.size : -1;
}

static inline bool list(const char *path, void (*visit)(const char *path, const char *name))
{
    int fd = sys_open(path, O_READ), found;
    struct list_entry entry;
    while ((found = sys_list(fd, &entry)) > 0)
        visit(path, entry.name);
    return found == 0 && sys_close(fd) == 0;
}

static inline int start_reader(const char *path)
{
    char command[32];
    snprintf(command, sizeof command, "/simple reader %s", path);
    return exec(command);
}

#endif
