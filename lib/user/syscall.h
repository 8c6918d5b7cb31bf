/* syscall.h: the system calls, as C functions.  docs/system-calls.md describes each one.
   A program may also use <stdio.h>, <stdlib.h>, <string.h>, <ctype.h>, <errno.h> and <assert.h>. */
#pragma once

#include "lib/user/abi.h"

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>

/* Makes any call.  The kernel ignores the arguments that the call does not take. */
static inline int system_call(unsigned number, uintptr_t first, uintptr_t second, uintptr_t third)
{
    int result;
    __asm__ volatile("pushl %4; pushl %3; pushl %2; pushl %1; int $0x30; addl $16, %%esp"
                     : "=a"(result)
                     : "ri"(number), "ri"(first), "ri"(second), "ri"(third)
                     : "memory", "cc");
    return result;
}

/* ---- The classic calls fail with -1 or false. ---- */

typedef int pid_t;

_Noreturn void halt(void);
// NOLINTNEXTLINE(readability-redundant-declaration): standard C has it in <stdlib.h> too.
_Noreturn void exit(int status);
pid_t exec(const char *command);
int wait(pid_t child);
bool create(const char *path, unsigned size);
bool remove(const char *path);
int open(const char *path);
int filesize(int fd);
int read(int fd, void *buffer, unsigned size);
int write(int fd, const void *buffer, unsigned size);
void seek(int fd, unsigned position);
unsigned tell(int fd);
void close(int fd);
bool chdir(const char *path);
bool mkdir(const char *path);
bool readdir(int fd, char name[READDIR_MAX_LEN + 1]);
bool isdir(int fd);
int inumber(int fd);

/* ---- The extended calls return 0 or a count, or a negative error such as -ENOENT. ---- */

int sys_open(const char *path, unsigned flags); /* Returns a descriptor. */
int sys_close(int fd);
int sys_read(int fd, void *buffer, size_t size);
int sys_write(int fd, const void *buffer, size_t size);
int sys_truncate(int fd, unsigned size);
int sys_fsync(int fd);
int sys_fstat(int fd, struct file_status *);
int sys_list(int fd, struct list_entry *); /* Returns 1, or 0 at the end. */
int sys_stat(const char *path, struct file_status *);
int sys_lstat(const char *path, struct file_status *);
int sys_mkdir(const char *path);
int sys_remove(const char *path);
int sys_rename(const char *old_path, const char *new_path);
int sys_link(const char *old_path, const char *new_path);
int sys_symlink(const char *target, const char *path);
int sys_readlink(const char *path, char *buffer, size_t size); /* Returns the length. */
int sys_chdir(const char *path);
int sys_getcwd(char *buffer, size_t size); /* Returns the length. */
int sys_sync(void);
int sys_space(struct disk_space *);
int sys_counters(struct io_counters *);
pid_t sys_exec(const char *command);
int sys_clock(uint64_t *microseconds);   /* Since boot. */
pid_t sys_fork(void);                    /* Returns 0 in the child. */
int sys_sbrk(size_t size, void **start); /* Adds SIZE bytes to the heap, from *START on. */
