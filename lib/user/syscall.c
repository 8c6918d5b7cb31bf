/* syscall.c: one stub for each system call. */
#include "lib/user/syscall.h"

void halt(void)
{
    system_call(SYS_HALT, 0, 0, 0);
    __builtin_unreachable();
}

void exit(int status)
{
    system_call(SYS_EXIT, status, 0, 0);
    __builtin_unreachable();
}

pid_t exec(const char *command)
{
    return system_call(SYS_EXEC, (uintptr_t)command, 0, 0);
}

int wait(pid_t child)
{
    return system_call(SYS_WAIT, child, 0, 0);
}

bool create(const char *path, unsigned size)
{
    return system_call(SYS_CREATE, (uintptr_t)path, size, 0) == 1;
}

bool remove(const char *path)
{
    return system_call(SYS_REMOVE, (uintptr_t)path, 0, 0) == 1;
}

int open(const char *path)
{
    return system_call(SYS_OPEN, (uintptr_t)path, 0, 0);
}

int filesize(int fd)
{
    return system_call(SYS_FILESIZE, fd, 0, 0);
}

int read(int fd, void *buffer, unsigned size)
{
    return system_call(SYS_READ, fd, (uintptr_t)buffer, size);
}

int write(int fd, const void *buffer, unsigned size)
{
    return system_call(SYS_WRITE, fd, (uintptr_t)buffer, size);
}

void seek(int fd, unsigned position)
{
    system_call(SYS_SEEK, fd, position, 0);
}

unsigned tell(int fd)
{
    return system_call(SYS_TELL, fd, 0, 0);
}

void close(int fd)
{
    system_call(SYS_CLOSE, fd, 0, 0);
}

bool chdir(const char *path)
{
    return system_call(SYS_CHDIR, (uintptr_t)path, 0, 0) == 1;
}

bool mkdir(const char *path)
{
    return system_call(SYS_MKDIR, (uintptr_t)path, 0, 0) == 1;
}

bool readdir(int fd, char name[READDIR_MAX_LEN + 1])
{
    return system_call(SYS_READDIR, fd, (uintptr_t)name, 0) == 1;
}

bool isdir(int fd)
{
    return system_call(SYS_ISDIR, fd, 0, 0) == 1;
}

int inumber(int fd)
{
    return system_call(SYS_INUMBER, fd, 0, 0);
}

int sys_open(const char *path, unsigned flags)
{
    return system_call(SYSX_OPEN, (uintptr_t)path, flags, 0);
}

int sys_close(int fd)
{
    return system_call(SYSX_CLOSE, fd, 0, 0);
}

int sys_read(int fd, void *buffer, size_t size)
{
    return system_call(SYSX_READ, fd, (uintptr_t)buffer, size);
}

int sys_write(int fd, const void *buffer, size_t size)
{
    return system_call(SYSX_WRITE, fd, (uintptr_t)buffer, size);
}

int sys_truncate(int fd, unsigned size)
{
    return system_call(SYSX_TRUNCATE, fd, size, 0);
}

int sys_fsync(int fd)
{
    return system_call(SYSX_FSYNC, fd, 0, 0);
}

int sys_fstat(int fd, struct file_status *status)
{
    return system_call(SYSX_FSTAT, fd, (uintptr_t)status, 0);
}

int sys_list(int fd, struct list_entry *entry)
{
    return system_call(SYSX_LIST, fd, (uintptr_t)entry, 0);
}

int sys_stat(const char *path, struct file_status *status)
{
    return system_call(SYSX_STAT, (uintptr_t)path, (uintptr_t)status, 0);
}

int sys_lstat(const char *path, struct file_status *status)
{
    return system_call(SYSX_LSTAT, (uintptr_t)path, (uintptr_t)status, 0);
}

int sys_mkdir(const char *path)
{
    return system_call(SYSX_MKDIR, (uintptr_t)path, 0, 0);
}

int sys_remove(const char *path)
{
    return system_call(SYSX_REMOVE, (uintptr_t)path, 0, 0);
}

int sys_rename(const char *old_path, const char *new_path)
{
    return system_call(SYSX_RENAME, (uintptr_t)old_path, (uintptr_t)new_path, 0);
}

int sys_link(const char *old_path, const char *new_path)
{
    return system_call(SYSX_LINK, (uintptr_t)old_path, (uintptr_t)new_path, 0);
}

int sys_symlink(const char *target, const char *path)
{
    return system_call(SYSX_SYMLINK, (uintptr_t)target, (uintptr_t)path, 0);
}

int sys_readlink(const char *path, char *buffer, size_t size)
{
    return system_call(SYSX_READLINK, (uintptr_t)path, (uintptr_t)buffer, size);
}

int sys_chdir(const char *path)
{
    return system_call(SYSX_CHDIR, (uintptr_t)path, 0, 0);
}

int sys_getcwd(char *buffer, size_t size)
{
    return system_call(SYSX_GETCWD, (uintptr_t)buffer, size, 0);
}

int sys_sync(void)
{
    return system_call(SYSX_SYNC, 0, 0, 0);
}

int sys_space(struct disk_space *space)
{
    return system_call(SYSX_SPACE, (uintptr_t)space, 0, 0);
}

int sys_counters(struct io_counters *counters)
{
    return system_call(SYSX_COUNTERS, (uintptr_t)counters, 0, 0);
}

pid_t sys_exec(const char *command)
{
    return system_call(SYSX_EXEC, (uintptr_t)command, 0, 0);
}

int sys_clock(uint64_t *microseconds)
{
    return system_call(SYSX_CLOCK, (uintptr_t)microseconds, 0, 0);
}

pid_t sys_fork(void)
{
    return system_call(SYSX_FORK, 0, 0, 0);
}

int sys_sbrk(size_t size, void **start)
{
    return system_call(SYSX_SBRK, size, (uintptr_t)start, 0);
}
