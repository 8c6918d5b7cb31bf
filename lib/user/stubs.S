/* stubs.S: one stub for each function of syscall.h.

   A C caller has pushed the arguments and a return address, and the kernel wants the call's number
   just below the arguments.  So a stub pushes three words again, whether or not its call takes that
   many, and then the number.  The result comes back in eax, where C expects it. */
#include "lib/user/abi.h"

        .cfi_sections .debug_frame

        .macro stub name, number, is_bool=0
        .section .text.\name, "ax" /* The linker leaves out those that a program never calls. */
        .globl \name
        .type \name, @function
\name:  .cfi_startproc
        .rept 3
        pushl 12(%esp)
        .cfi_adjust_cfa_offset 4
        .endr
        pushl $\number
        .cfi_adjust_cfa_offset 4
        int $0x30
        addl $16, %esp
        .cfi_adjust_cfa_offset -16
        .if \is_bool /* The kernel's -1 for a bad descriptor must come out as false. */
        cmpl $1, %eax
        sete %al
        movzbl %al, %eax
        .endif
        ret
        .cfi_endproc
        .size \name, . - \name
        .endm

        stub halt, SYS_HALT
        stub exit, SYS_EXIT
        stub exec, SYS_EXEC
        stub wait, SYS_WAIT
        stub create, SYS_CREATE, is_bool=1
        stub remove, SYS_REMOVE, is_bool=1
        stub open, SYS_OPEN
        stub filesize, SYS_FILESIZE
        stub read, SYS_READ
        stub write, SYS_WRITE
        stub seek, SYS_SEEK
        stub tell, SYS_TELL
        stub close, SYS_CLOSE
        stub chdir, SYS_CHDIR, is_bool=1
        stub mkdir, SYS_MKDIR, is_bool=1
        stub readdir, SYS_READDIR, is_bool=1
        stub isdir, SYS_ISDIR, is_bool=1
        stub inumber, SYS_INUMBER

        stub sys_open, SYSX_OPEN
        stub sys_close, SYSX_CLOSE
        stub sys_read, SYSX_READ
        stub sys_write, SYSX_WRITE
        stub sys_truncate, SYSX_TRUNCATE
        stub sys_fsync, SYSX_FSYNC
        stub sys_fstat, SYSX_FSTAT
        stub sys_list, SYSX_LIST
        stub sys_stat, SYSX_STAT
        stub sys_lstat, SYSX_LSTAT
        stub sys_mkdir, SYSX_MKDIR
        stub sys_remove, SYSX_REMOVE
        stub sys_rename, SYSX_RENAME
        stub sys_link, SYSX_LINK
        stub sys_symlink, SYSX_SYMLINK
        stub sys_readlink, SYSX_READLINK
        stub sys_chdir, SYSX_CHDIR
        stub sys_getcwd, SYSX_GETCWD
        stub sys_sync, SYSX_SYNC
        stub sys_space, SYSX_SPACE
        stub sys_counters, SYSX_COUNTERS
        stub sys_exec, SYSX_EXEC
        stub sys_clock, SYSX_CLOCK
        stub sys_fork, SYSX_FORK
        stub sys_sbrk, SYSX_SBRK
