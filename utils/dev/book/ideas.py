"""The pictures that show an idea, and have no data."""

from utils.dev.book.canvas import Canvas

Span = tuple[float, float, str, str]  # Its start and end, from 0 to 100; its words; its tone.


def timeline(title: str, lanes: dict[str, list[Span]]) -> Canvas:
    left, scale, pitch = 110, 6.3, 58
    bottom = 20 + pitch * len(lanes)
    canvas = Canvas(bottom + 40, title)
    for number, (name, spans) in enumerate(lanes.items()):
        top = 20 + number * pitch
        canvas.text(left - 14, top + 23, name, "bold", "end")
        for start, end, words, tone in spans:
            canvas.box(left + start * scale, top, (end - start) * scale - 3, 46, words, tone)
    canvas.arrow((left, bottom + 6), (left + 100 * scale, bottom + 6))
    canvas.text(left + 100 * scale, bottom + 22, "time", "note", "end")
    return canvas


def layers() -> Canvas:
    canvas = Canvas(520, "The layers of Adzuki")
    canvas.box(20, 16, 355, 44, "user programs, through system calls", "green")
    canvas.box(385, 16, 355, 44, "the shell, which runs in the kernel", "green")
    folders = [("path/", "follows /a/b/c, one name at a time", 6),
               ("directory/", "finds the inode that a name stands for", 6),
               ("file/", "reads and writes bytes", 5),
               ("inode/", "keeps track of the files that are open", 5),
               ("space/", "finds a block's sector, and free sectors", 5),
               ("journal/", "makes a group of changes atomic", 8),
               ("cache/", "keeps 64 sectors in memory", 3)]
    for number, (folder, job, chapter) in enumerate(folders):
        top = 104 + number * 44
        canvas.box(20, top, 720, 38, tone="blue")
        canvas.text(40, top + 19, f"filesys/{folder}", "bold", "start")
        canvas.text(240, top + 19, job, anchor="start")
        canvas.text(724, top + 19, f"chapter {chapter}", "note", "end")
    for left, right, y, header in ((20, 740, 82, "fs.h"), (20, 375, 428, "block.h"),
                                   (385, 740, 428, "platform.h")):
        middle = (left + right) / 2
        canvas.line([(left, y), (middle - 50, y)], "dashed")
        canvas.line([(middle + 50, y), (right, y)], "dashed")
        canvas.text(middle, y, header, "bold")
    canvas.box(20, 450, 355, 54, "the disk's queue and driver\n(chapter 2)", "amber")
    canvas.box(385, 450, 355, 54, "threads, locks, time and memory\n(chapter 1)", "amber")
    return canvas


def race() -> Canvas:
    return timeline("Two threads lose an update", {
        "left": [(0, 16, "reads 7", "blue"), (16, 80, "is ready, but it is not its turn", "plain"),
                 (80, 100, "writes 8", "red")],
        "right": [(16, 32, "reads 7", "green"), (32, 48, "writes 8", "green"),
                  (48, 64, "reads 8", "green"), (64, 80, "writes 9", "green")],
        "the count": [(0, 40, "7", "plain"), (40, 72, "8", "plain"), (72, 90, "9", "plain"),
                      (90, 100, "8", "red")]})


def request() -> Canvas:
    return timeline("One request to the disk", {
        "thread A": [(0, 22, "gives the disk\na command", "blue"),
                     (22, 82, "sleeps on a semaphore", "plain"),
                     (82, 100, "wakes, and\nhas its data", "blue")],
        "thread B": [(22, 68, "has the processor meanwhile", "green")],
        "interrupt": [(68, 82, "raises the\nsemaphore", "violet")],
        "the disk": [(22, 38, "seek", "amber"), (38, 56, "rotation", "amber"),
                     (56, 68, "transfer", "amber")]})


def slot_states() -> Canvas:
    canvas = Canvas(270, "The five states of a slot")
    canvas.box(30, 30, 130, 56, "empty")
    canvas.box(300, 30, 150, 56, "clean\nsame as the disk", "green")
    canvas.box(580, 30, 160, 56, "dirty\nnewer than the disk", "amber")
    canvas.box(30, 190, 200, 56, "prefetched\nnot asked for yet", "blue")
    canvas.box(530, 190, 210, 56, "pinned\nwaits for the journal", "red")
    canvas.arrow((160, 58), (300, 58))
    canvas.text(230, 44, "a miss", "note")
    canvas.arrow((450, 48), (580, 48))
    canvas.text(515, 34, "a write", "note")
    canvas.arrow((580, 70), (450, 70))
    canvas.text(515, 84, "write-back", "note")
    canvas.arrow((95, 86), (95, 190))
    canvas.text(103, 138, "read-ahead", "note", "start")
    canvas.arrow((230, 218), (345, 218), (345, 86))
    canvas.text(286, 204, "first use", "note")
    canvas.arrow((405, 86), (405, 218), (530, 218))
    canvas.text(413, 160, "a transaction\nchanges it", "note", "start")
    canvas.arrow((660, 190), (660, 86))
    canvas.text(668, 138, "a commit", "note", "start")
    return canvas


def path_walk() -> Canvas:
    canvas = Canvas(215, "The walk along the path /notes/hello")
    directories = {"the root, inode 1": ["README → 6", "notes → 9", "bin → 10"],
                   "a directory, inode 9": ["numbers → 11", "hello → 14", "(unused)"]}
    for number, (title, entries) in enumerate(directories.items()):
        left = 20 + number * 270
        canvas.box(left, 20, 180, 40, title, "violet")
        canvas.arrow((left + 90, 60), (left + 90, 90))
        canvas.text(left + 100, 75, "its block 0", "note", "start")
        for row, entry in enumerate(entries):
            canvas.box(left, 90 + row * 35, 180, 32, entry, "amber" if row == 1 else "plain")
        canvas.arrow((left + 180, 141), (left + 225, 141), (left + 225, 40), (left + 270, 40))
    canvas.box(560, 20, 180, 40, "a file, inode 14", "violet")
    canvas.arrow((650, 60), (650, 90))
    canvas.text(660, 75, "its block 0", "note", "start")
    canvas.box(560, 90, 180, 102, "Hello from the disk.", "green")
    return canvas


def busy_slot() -> Canvas:
    return timeline("Three threads share the cache while the disk reads sector 40", {
        "thread A": [(0, 20, "misses on 40,\ntakes a slot", "blue"),
                     (20, 70, "waits for the disk, with no lock", "plain"),
                     (70, 87, "wakes B,\nand copies", "blue")],
        "thread B": [(22, 39, "wants 40,\nfinds it busy", "violet"),
                     (39, 87, "waits for that slot, with no lock", "plain"),
                     (87, 100, "hits on 40", "violet")],
        "thread C": [(44, 62, "hits on 7", "green")],
        "cache lock": [(0, 20, "A", "blue"), (22, 39, "B", "violet"), (44, 62, "C", "green"),
                       (70, 87, "A", "blue"), (87, 100, "B", "violet")],
        "the disk": [(20, 70, "reads sector 40, once", "amber")]})
