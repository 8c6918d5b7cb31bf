#include "kernel/process/process.h"

#include "kernel/memory/heap.h"
#include "kernel/threads/scheduler.h"

#include <stdio.h>
#include <string.h>

/* ---- Starting ---- */

static struct process *create_record(const char *name)
{
    size_t name_size = strlen(name) + 1;
    struct process *process = calloc(1, sizeof *process + name_size);
    if (process) {
        memcpy(process->name, name, name_size);
        struct process *parent = process_current();
        process->interruptions = parent ? parent->interruptions : input_interruptions;
        list_init(&process->children);
        wait_queue_init(&process->parent, "child process", WAIT_EVENT);
    }
    return process;
}

static void enter_program(void *argument)
{
    struct process *process = argument;
    thread_current()->process = process;
    thread_enter_address_space(process->image.space);
    interrupts_disable();
    thread_current()->fpu = process->first_fpu;
    fpu_restore(&process->first_fpu);
    interrupt_enter_user(process->first_registers);
}

static int start_thread(struct process *process)
{
    const char *slash = strrchr(process->name, '/');
    struct thread *thread =
        thread_create(slash ? slash + 1 : process->name, enter_program, process);
    if (!thread)
        return -ENOMEM;
    process->id = thread->id;
    thread_detach(thread);
    return 0;
}

/* Frees a process that never ran. */
static void discard(struct process *process)
{
    descriptors_destroy(&process->descriptors);
    image_destroy(&process->image);
    free(process);
}

int process_start(int argc, char *const argv[], struct process **started)
{
    if (argc == 0)
        return -ENOENT;
    struct process *process = create_record(argv[0]);
    if (!process)
        return -ENOMEM;

    int err = image_load(&process->image, argc, argv);
    if (!err) {
        process->first_registers =
            (struct interrupt_frame){.eip = process->image.first_eip,
                                     .cs = USER_CODE,
                                     .eflags = EFLAGS_ALWAYS | EFLAGS_INTERRUPTS,
                                     .esp = process->image.first_esp,
                                     .ss = USER_DATA};
        err = start_thread(process);
    }
    if (err)
        discard(process);
    else
        *started = process;
    return err;
}

/* Cuts TEXT into words, in place, and returns their count. */
static int split_words(char *text, char *words[])
{
    int count = 0;
    char *rest;
    for (char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        words[count++] = word;
    return count;
}

/* As process_start(), with the words of COMMAND. */
static int start_command(const char *command, struct process **started)
{
    size_t size = strnlen(command, ARGUMENTS_MAX) + 1;
    if (size > ARGUMENTS_MAX)
        return -E2BIG;
    char *text = malloc(size);
    char **words = calloc(size / 2 + 1, sizeof *words); /* A word and its space take two bytes. */
    int err = -ENOMEM;
    if (text && words) {
        memcpy(text, command, size);
        err = process_start(split_words(text, words), words, started);
    }
    free(words);
    free(text);
    return err;
}

int process_start_child(const char *command)
{
    struct process *child;
    int err = start_command(command, &child);
    if (err)
        return err;
    list_push_back(&process_current()->children, &child->sibling_link);
    return child->id;
}

/* A system call begins by pushing the user's registers on the empty kernel stack. */
static const struct interrupt_frame *user_registers(void)
{
    return (const struct interrupt_frame *)thread_current()->stack_top - 1;
}

static void copy_fpu(struct fpu *copy)
{
    struct fpu *own = &thread_current()->fpu;
    bool were_on = interrupts_disable();
    fpu_save(own);
    *copy = *own;
    fpu_restore(own);
    interrupts_restore(were_on);
}

int process_fork(void)
{
    struct process *parent = process_current(), *child = create_record(parent->name);
    if (!child)
        return -ENOMEM;
    child->first_registers = *user_registers();
    child->first_registers.eax = 0;
    copy_fpu(&child->first_fpu);
    child->input_ended = parent->input_ended;

    int err = image_copy(&child->image, &parent->image);
    if (!err)
        err = descriptors_copy(&child->descriptors, &parent->descriptors);
    if (!err)
        err = start_thread(child);
    if (err) {
        discard(child);
        return err;
    }
    list_push_back(&parent->children, &child->sibling_link);
    return child->id;
}

/* ---- Waiting ---- */

int process_wait(struct process *process)
{
    bool were_on = interrupts_disable();
    while (!process->ended)
        scheduler_block(&process->parent, NO_DEADLINE);
    interrupts_restore(were_on);

    int status = process->status;
    free(process);
    return status;
}

int process_run(const char *command, int *status)
{
    struct process *process;
    int err = start_command(command, &process);
    if (!err)
        *status = process_wait(process);
    return err;
}

int process_wait_for_child(int id)
{
    struct list *children = &process_current()->children;
    for (struct list *link = children->next; link != children; link = link->next) {
        struct process *child = LIST_ITEM(link, struct process, sibling_link);
        if (child->id == id) {
            list_remove(link);
            return process_wait(child);
        }
    }
    return -1;
}

/* ---- Ending ---- */

static void abandon(struct process *child)
{
    bool were_on = interrupts_disable();
    bool ended = child->ended;
    child->abandoned = true;
    interrupts_restore(were_on);
    if (ended)
        free(child);
}

static void release_everything(struct thread *thread, struct process *process)
{
    struct list *link = process->children.next;
    while (link != &process->children) {
        struct process *child = LIST_ITEM(link, struct process, sibling_link);
        link = link->next; /* Step on first, since the child's record may be freed. */
        abandon(child);
    }
    descriptors_destroy(&process->descriptors);
    thread_enter_address_space(NULL);
    image_destroy(&process->image);
    inode_close(thread->directory);
    thread->directory = NULL;
    thread->process = NULL;
}

void process_exit(int status)
{
    struct process *process = process_current();
    printf("%s: exit(%d)\n", process->name, status);
    release_everything(thread_current(), process);

    /* Interrupts stay off, so the parent cannot run until this thread and its stack are gone. */
    interrupts_disable();
    process->status = status;
    process->ended = true;
    if (process->abandoned)
        free(process);
    else
        scheduler_wake_all(&process->parent);
    thread_exit();
}
