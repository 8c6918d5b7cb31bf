/* tool.h: what the commands of adzukifs share. */
#pragma once

#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "filesys/fs.h"

enum { EXIT_USAGE = 2 };
/* The exit statuses of fsck. */
enum { STATUS_CLEAN = 0, STATUS_MENDED = 1, STATUS_FAULTS_REMAIN = 4, STATUS_FAILED = 8 };

#if IS_TERM_PROJECT /* The student's code sets the real limits, by refusing. */
enum { VOLUME_MIN_SECTORS = 512, VOLUME_MAX_SECTORS = 1 << 28, FILE_SIZE_MAX = INT32_MAX };
enum { FILE_MODE = 0644, DIRECTORY_MODE = 0755, LINK_MODE = 0777, MODE_BITS = 07777 };
#endif

/* Each returns the exit status.  ARGV[0] is the command's name. */
typedef int command(int argc, char **argv);
command mkfs_command, fsck_command, ls_command, cat_command, put_command, get_command, rm_command,
    mkdir_command, mv_command, dump_command, mount_command;

/* As getopt_long(), but a bad option ends the program, as do --help and --version. */
int next_option(int argc, char **argv, const char *letters, const struct option *);

/* Returns the words that follow the options, null-terminated, or ends the program. */
char **operands(int argc, char **argv, int least, int most);

_Noreturn void usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* SOURCE_DATE_EPOCH is set, by which a build asks for the same bytes every time.  The clock then
   stands at that time. */
extern bool is_reproducible;

/* ---- messages.c ---- */

/* Both print one line on standard error, and return EXIT_FAILURE. */
int complain(const char *format, ...) __attribute__((format(printf, 1, 2)));
int complain_of(const char *subject, int err);

/* Prints a name from a disk.  On a terminal, control characters show as '?'. */
void print_name(FILE *, const char *name);

const char *type_name(unsigned type);

/* Counts work done, and shows the count now and then on a terminal. */
void progress_add(unsigned files, size_t bytes);
void progress_end(void);

/* Makes room in ARRAY for one more than COUNT items, or ends the program.  COUNT rises by ones. */
void *grow_array(void *array, size_t count, size_t item_size);
void *need_memory(void *allocated);
