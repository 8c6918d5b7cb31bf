/* calls.h: the few calls that the workloads make, on Adzuki and on Linux. */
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

static inline bool make_file(const char *path)
{
    return mknod(path, S_IFREG | 0644, 0) == 0;
}

static inline bool make_directory(const char *path)
{
    return mkdir(path, 0755) == 0;
}

static inline bool remove_file(const char *path)
{
    return unlink(path) == 0;
}

static inline int open_path(const char *path)
{
    return open(path, O_RDWR);
}

static inline void seek(int fd, unsigned offset)
{
    lseek(fd, offset, SEEK_SET);
}

static inline int open_to_read(const char *path)
{
    return open(path, O_RDONLY);
}

static inline int open_afresh(const char *path)
{
    return open(path, O_WRONLY | O_CREAT | O_TRUNC, 0644);
}

static inline bool sync_file(int fd)
{
    return fsync(fd) == 0;
}

static inline bool rename_file(const char *from, const char *to)
{
    return rename(from, to) == 0;
}

static inline bool remove_directory(const char *path)
{
    return rmdir(path) == 0;
}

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

static inline bool enter_volume(const char *path)
{
    return chdir(path) == 0;
}

static inline bool leave_volume(const char *path)
{
    return chdir("/") == 0 && umount(path) == 0;
}

#else

#include <syscall.h>

static inline bool make_file(const char *path)
{
    return create(path, 0);
}

static inline bool make_directory(const char *path)
{
    return mkdir(path);
}

static inline bool remove_file(const char *path)
{
    return remove(path);
}

static inline int open_path(const char *path)
{
    return open(path);
}

static inline int open_to_read(const char *path)
{
    return sys_open(path, O_READ);
}

static inline int open_afresh(const char *path)
{
    return sys_open(path, O_WRITE | O_CREATE | O_TRUNCATE);
}

static inline bool sync_file(int fd)
{
    return sys_fsync(fd) == 0;
}

static inline bool rename_file(const char *from, const char *to)
{
    return sys_rename(from, to) == 0;
}

static inline bool remove_directory(const char *path)
{
    return remove(path);
}

static inline int size_of(const char *path)
{
    struct file_status status;
    return sys_stat(path, &status) == 0 ? (int)status.size : -1;
}

static inline bool list(const char *path, void (*visit)(const char *path, const char *name))
{
    int fd = open_to_read(path), found;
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

static inline bool ends_well(int child)
{
    return wait(child) == 0;
}

static inline bool enter_volume(const char *path)
{
    return chdir(path);
}

static inline bool leave_volume(const char *path)
{
    (void)path;
    return false; /* Only powering off does. */
}

#endif
