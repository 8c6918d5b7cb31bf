/* mount.c: the command that mounts an image, and the life of the process that serves it. */
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "utils/disk/adzukifs/image.h"
#include "utils/disk/fuse/nodes.h"
#include "utils/disk/host/host.h"

enum { IDLE_THREADS_MAX = 8 };

struct request {
    const char *image;
    char *directory;
    bool read_only;
    char *options;
    int ready; /* A byte written here lets the command return; -1 in the foreground. */
};

static void log_to_system(const char *message)
{
    syslog(LOG_ERR, "%s", message);
}

static void leave_terminal(int ready)
{
    int null = open("/dev/null", O_RDWR);
    for (int descriptor = 0; descriptor <= STDERR_FILENO && null >= 0; descriptor++)
        dup2(null, descriptor);
    setsid();
    host_set_logger(log_to_system);
    if (chdir("/") != 0 || write(ready, "", 1) != 1)
        log_to_system("cannot leave the terminal");
    close(ready);
}

static int serve(struct request *request)
{
    char name[PATH_LENGTH_MAX + sizeof "fsname="];
    snprintf(name, sizeof name, "fsname=%s", request->image);
    if (fuse_opt_add_opt(&request->options, request->read_only ? "ro" : "rw") ||
        fuse_opt_add_opt(&request->options, "default_permissions,noatime,subtype=adzuki") ||
        fuse_opt_add_opt_escaped(&request->options, name))
        need_memory(NULL);
    char *words[] = {"adzukifs", "-o", request->options};
    struct fuse_args arguments = FUSE_ARGS_INIT(3, words);
    struct fuse_session *session =
        fuse_session_new(&arguments, &mount_operations, sizeof mount_operations, NULL);
    fuse_opt_free_args(&arguments);
    if (!session)
        return EXIT_FAILURE;

    int status =
        fuse_set_signal_handlers(session) || fuse_session_mount(session, request->directory);
    if (status) {
        complain("cannot mount on %s; FUSE needs /dev/fuse and fusermount3", request->directory);
    } else {
        if (request->ready >= 0)
            leave_terminal(request->ready);
        struct fuse_loop_config threads = {.max_idle_threads = IDLE_THREADS_MAX};
        status = fuse_session_loop_mt(session, &threads) < 0;
        fuse_session_unmount(session);
    }
    /* The handlers point into the session.  Without them a second signal would end the process
       before its last commit, so such signals wait. */
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    fuse_remove_signal_handlers(session);
    fuse_session_destroy(session);
    return status;
}

static int mount_and_serve(struct request *request)
{
    /* The file system's threads start with signals blocked, so that FUSE's loop gets them. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    static struct image image; /* The volume's threads use its disk until the process ends. */
    int status = image_open(&image, request->image, request->read_only ? O_RDONLY : O_RDWR);
    image.is_served = true;
    status = status ? status : image_mount(&image, request->read_only);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (status)
        return status;

    mounted_volume = image.volume;
    close_commits &= !request->read_only;
    status = serve(request);
    image_announce_close(&image);
    nodes_forget_all();
    /* After a signal, files may still be open. */
    int err = fs_shutdown(image.volume);
    if (err)
        syslog(LOG_ERR, "%s: not everything could be written back", request->image);
    return err ? image_complain(&image, request->image, err) : status;
}

/* Threads do not survive a fork, so it comes first. */
static int serve_in_background(struct request *request)
{
    int ends[2], status = 0;
    pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        return complain_of("cannot start the mount's process", -errno);
    close(ends[child == 0 ? 0 : 1]);
    if (child == 0) {
        request->ready = ends[1];
        return mount_and_serve(request);
    }
    if (read(ends[0], &(char){0}, 1) == 1)
        return 0;
    waitpid(child, &status, 0);
    return EXIT_FAILURE;
}

static void take_fuse_options(struct request *request, char *list)
{
    for (char *option; (option = strsep(&list, ","));) {
        if (strcmp(option, "ro") == 0)
            request->read_only = true;
        else if (strcmp(option, "async") == 0)
            close_commits = false;
        else if (*option && fuse_opt_add_opt(&request->options, option))
            need_memory(NULL);
    }
}

int mount_command(int argc, char **argv)
{
    static const struct option options[] = {
        {"read-only", no_argument, NULL, 'r'}, {"foreground", no_argument, NULL, 'f'}, {0}};
    struct request request = {.ready = -1};
    bool in_foreground = false;
    for (int letter; (letter = next_option(argc, argv, "rfo:", options)) != -1;) {
        request.read_only |= letter == 'r';
        in_foreground |= letter == 'f';
        if (letter == 'o')
            take_fuse_options(&request, optarg);
    }
    char **words = operands(argc, argv, 2, 2);
    request.image = words[0];
    request.directory = realpath(words[1], NULL);

    struct stat directory;
    int status;
    if (!request.directory || stat(request.directory, &directory) != 0)
        status = complain_of(words[1], -errno);
    else if (!S_ISDIR(directory.st_mode))
        status = complain_of(words[1], -ENOTDIR);
    else if (!request.read_only && access(request.image, R_OK) == 0 &&
             access(request.image, W_OK) != 0)
        status = complain("%s cannot be written; mount it with --read-only", request.image);
    else
        status = in_foreground ? mount_and_serve(&request) : serve_in_background(&request);
    free(request.directory);
    free(request.options);
    return status;
}
