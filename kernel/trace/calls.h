/* calls.h: fs.h, as the kernel and its tests include it.  Each call that can wait is wrapped in a
   macro of its own name, which tells the trace when it begins and ends, and notices a lock that it
   keeps.  The file system's own code includes plain fs.h, and needs no change. */
#pragma once

#include "filesys/fs.h"
#include "kernel/threads/deadlock.h"
#include "kernel/trace/trace.h"

void trace_forget_notes(void); /* A mount starts with an empty cache. */

/* Each evaluates every argument once.  trace_call() and trace_return() pass their last one on. */
#define EITHER(traced, plain) (locks_are_watched ? trace_return(traced) : (plain))
#define TRACED(call, ...) EITHER((trace_call(#call, NULL), call(__VA_ARGS__)), call(__VA_ARGS__))
#define TRACED_VOID(call, one) \
    ((void)EITHER((trace_call(#call, NULL), call(one), 0), (call(one), 0)))
#define TRACED_PATH(call, at, path, ...) \
    EITHER(call(at, trace_call(#call, path), ##__VA_ARGS__), call(at, path, ##__VA_ARGS__))

#define fs_mount(...) (trace_forget_notes(), TRACED(fs_mount, __VA_ARGS__))
#define fs_format(...) TRACED(fs_format, __VA_ARGS__)
#define fs_unmount(...) TRACED(fs_unmount, __VA_ARGS__)
#define fs_shutdown(...) TRACED(fs_shutdown, __VA_ARGS__)
#define fs_sync(...) TRACED(fs_sync, __VA_ARGS__)
#define inode_stat(...) TRACED(inode_stat, __VA_ARGS__)
#define inode_set_attributes(...) TRACED(inode_set_attributes, __VA_ARGS__)
#define inode_read_link(...) TRACED(inode_read_link, __VA_ARGS__)
#define fs_path_of(...) TRACED(fs_path_of, __VA_ARGS__)
#define file_open_inode(...) TRACED(file_open_inode, __VA_ARGS__)
#define file_read(...) TRACED(file_read, __VA_ARGS__)
#define file_read_at(...) TRACED(file_read_at, __VA_ARGS__)
#define file_write(...) TRACED(file_write, __VA_ARGS__)
#define file_write_at(...) TRACED(file_write_at, __VA_ARGS__)
#define file_readdir(...) TRACED(file_readdir, __VA_ARGS__)
#define file_truncate(...) TRACED(file_truncate, __VA_ARGS__)
#define file_sync(...) TRACED(file_sync, __VA_ARGS__)
#define inode_close(...) TRACED_VOID(inode_close, __VA_ARGS__)
#define file_close(...) TRACED_VOID(file_close, __VA_ARGS__)
#define file_deny_write(...) TRACED_VOID(file_deny_write, __VA_ARGS__)
#define fs_lookup(...) TRACED_PATH(fs_lookup, __VA_ARGS__)
#define fs_stat(...) TRACED_PATH(fs_stat, __VA_ARGS__)
#define fs_chdir(...) TRACED_PATH(fs_chdir, __VA_ARGS__)
#define file_open(...) TRACED_PATH(file_open, __VA_ARGS__)
#define fs_create(...) TRACED_PATH(fs_create, __VA_ARGS__)
#define fs_mkdir(...) TRACED_PATH(fs_mkdir, __VA_ARGS__)
#define fs_symlink(...) TRACED_PATH(fs_symlink, __VA_ARGS__)
#define fs_link(...) TRACED_PATH(fs_link, __VA_ARGS__)
#define fs_remove(...) TRACED_PATH(fs_remove, __VA_ARGS__)
#define fs_unlink(...) TRACED_PATH(fs_unlink, __VA_ARGS__)
#define fs_rmdir(...) TRACED_PATH(fs_rmdir, __VA_ARGS__)
#define fs_rename(...) TRACED_PATH(fs_rename, __VA_ARGS__)
