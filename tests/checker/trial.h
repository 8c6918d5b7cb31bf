/* trial.h: runs one program on the file system, and has the specification judge all that it does.
   There is one trial at a time, and whatever goes wrong ends the process.

       trial.c     the life of a program, from its first mount to the search for leaks
       play.c      makes its calls, on their threads
       ballast.c   the checker's own files, which fill the disk and the cache
       scene.c     the disks that programs start on
       survey.c    reads a volume's tree, and examines a disk that has been left
       sweep.c     finds the disks that a power cut could have left */
#pragma once

#include "tests/checker/program.h"
#include "tests/checker/tape.h"
#include "tests/spec/spec.h"

enum { WINDOWS_MAX = 2 * PROGRAM_MAX, REASON_MAX = 400 };

extern struct trial {
    unsigned features;
    struct scene scene;
    struct fs_options options;
    const struct image *start; /* What the disk held when its tape began. */
    struct taped_disk disk;
    struct player player;
    struct history history;

    unsigned runs, calls_made; /* How many have begun: in this process, and in this run. */
    uint64_t blocks_left;      /* Even a design that wastes space still has this many. */

    /* The parts of long files that calls have touched, and that are therefore worth reading. */
    unsigned window_count;
    struct window {
        uint64_t from, to;
    } windows[WINDOWS_MAX];
} trial_state;

/* What a trial tells the process that forked it. */
extern struct findings {
    uint64_t work; /* A count that grows about as fast as the time taken. */
    unsigned cuts; /* How many disks have been judged. */
    char reason[REASON_MAX];
    const char *requirement;          /* The one that was broken, if the failure shows that. */
    unsigned calls_before;            /* How many of the program's calls had begun by then. */
    unsigned moments[PROGRAM_MAX][2]; /* When each call began and ended, or 0 if it has not. */
    unsigned suspect_cut; /* From 1: a cut after which some space seemed to be missing. */
    bool ran_short;       /* An allocation was made to fail. */
    bool was_refused;     /* A call gave -ENOSPC. */
    bool has_giant;       /* Some file is far larger than the assignment asks for. */
} * trial_findings;

/* A file system that promises more than the assignment can have that checked too. */
enum { SETTING_FOR_SURVEYS = INT32_MAX };
extern struct further_rules {
    int (*format)(struct block_device *, uint32_t volume_id);
    void (*choose_options)(struct fs_options *, uint32_t setting);
    bool (*allows_cut)(const struct history *, unsigned synced, unsigned moment,
                       const struct tree *);
    /* Hears of each disk that is about to be mounted, and says whether it holds a volume at all. */
    bool (*is_worth_mounting)(const struct image *, unsigned synced);
    /* A checker for the format, after each recovery.  It takes the place of filling the disk. */
    void (*check_disk)(struct block_device *);
} trial_rules;

/* ---- trial.c ---- */

/* If AFTER_SETUP is not null, it is called once, before the first call that is not for setting up.
   It may change the schedule. */
void trial_run(const struct program *, void (*after_setup)(void));

/* The same in pieces.  A null TREE stands for an empty root. */
void trial_begin(const struct program *, const struct image *, const struct tree *);
int trial_mount(void);
void trial_check_tree(void);
int trial_unmount(void); /* It closes every file first. */

#define trial_fail(number, ...) (trial_findings->requirement = (number), test_stop(__VA_ARGS__))

/* Fails if CALL, which is the checker's own, gives an error.  Otherwise returns its result. */
#define MUST(call) trial_must(call, #call)
int trial_must(int result, const char *what);

/* ---- play.c ---- */

/* Makes the first call, or all of those from there on that run at once.  Returns how many. */
unsigned trial_play(const struct call calls[], unsigned count);

/* The call that a switch point counts for, or null.  A daemon's count for the one that ran last. */
const struct call *trial_running_call(void);

/* ---- ballast.c.  A disk's room is how many more blocks and names it could take. ---- */

struct room {
    int blocks, names;
};
void ballast_load(struct volume *, struct scene);
void ballast_sweep_cache(struct volume *, bool dirties, unsigned rounds);
void ballast_fill_disk(struct volume *, uint32_t spare);

/* After ballast_fill_disk(), and once the program's own files are gone: takes the rest of the room,
   and gives all of it back. */
struct room ballast_measure_room(struct volume *, struct scene);

/* These fail if the file that has filled the disk, or any of the others, has lost its bytes. */
void ballast_check_filler(struct volume *);
void ballast_check(struct volume *);

/* ---- scene.c ---- */

struct stage {
    struct scene scene;
    const struct image *image; /* Null if the file system failed while it was made. */
    struct room room;
};

/* The first makes a scene's disk in a copy of this process, and keeps it for the next time.  The
   second makes it here. */
const struct stage *scene_stage(struct scene);
struct stage scene_build(struct scene);

/* ---- survey.c ---- */

const struct tree *survey_tree(struct volume *);
uint64_t survey_hash(const struct tree *);

struct survey {
    const struct tree *tree;
    struct tape recovery;      /* What the mount wrote. */
    struct room lost;          /* The rest are set by a deep survey. */
    const struct image *empty; /* The disk, once the program's files have been removed. */
};

/* Fills the disk, which harms some file of TREE if a sector is wrongly thought to be free.  Then
   removes them all, and returns how much room has been lost since the scene was made. */
struct room survey_deeply(struct volume *, const struct tree *);

/* Mounts a copy of IMAGE, and gives its tree to JUDGE. */
struct survey survey_disk(const struct image *, bool is_deep, void (*judge)(const struct tree *));

/* ---- sweep.c ---- */

/* Disks that have been judged are remembered, by this process and all that it forks, and are
   passed over if IS_REMEMBERING.  That takes 36 bytes for each that is expected. */
void sweep_init(uint64_t expected_states);
uint64_t sweep_distinct_states(void);
extern bool sweep_is_remembering;

/* Returns true the first time that it is given HASH. */
bool sweep_is_new(uint64_t hash);

/* Judges what cuts along the trial's tape could leave: about MOST of those disks, or all for 0.  If
   the trial has no cuts, the power fails only just after a sync, while nothing else goes on. */
void sweep_tape(uint32_t most);

/* A disk that a cut left at MOMENT, when all that had ended before SYNCED was durable. */
struct cut_state {
    const struct image *image;
    unsigned synced, moment;
};
struct cut_state sweep_pick(uint32_t number);
void sweep_judge_tree(struct cut_state, const struct tree *);
struct survey sweep_judge(struct cut_state, bool is_deep);
