/* calls.h: the few calls that the workloads make, on Adzuki and on Linux. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#if __STDC_HOSTED__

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

static inline int start_reader(const char *path)
{
    int child = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork): Linux's quickest way.
    if (child == 0) {
        execl("/workload", "workload", "reader", path, (char *)NULL);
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

static inline int start_reader(const char *path)
{
    char command[32];
    snprintf(command, sizeof command, "/workload reader %s", path);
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
