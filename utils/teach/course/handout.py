"""Writes a student's tree: the sources, less the solutions and all that would give them away."""

import os
import platform
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from utils.run.grader.labs import CURRENT, LABS, ORDER, PLACE_MARK, Lab
from utils.run.grader.manifest import write_manifest
from utils.teach.course.renamed import current_tasks
from utils.teach.course.stubs import without_solution
from utils.teach.trees import copy_sources, make
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import BUILD, ROOT, version
from utils.run.launcher.terminal import note
from utils.text import read_text

# What goes into handouts is built apart, so that its options do not disturb the ordinary build.
PARTS = Path(os.path.relpath(BUILD / "handout-parts", ROOT))
PROCESSORS = ("x86_64", "aarch64")  # Those that a lab's adzukifs is built for.
# Patterns for what a lab's student does not use, or must not see.
NOT_IN_LABS = (
    "tests/behaviour/simulated",  # The simulator cannot run a stand-in.
    *(f"mk/{name}.mk" for name in ("audit", "bench", "book", "experiments", "install", "lint",
                                   "portability", "repair", "teaching", "web", "web_lint")),
    *(f"tests/{name}" for name in ("bench", "book", "experiments", "fixtures", "fuzz", "launcher",
                                   "teaching", "tools", "web", "mutants.ini",
                                   "**/*.py")),
    *(f"utils/{name}" for name in ("compat", "dev/bench", "dev/book", "disk/adzukifs", "disk/fuse",
                                   "run/web", "teach")),
    *(f"utils/run/experiments/{name}" for name in (
        "native", "*.c", "allocation.py", "belady.py", "caching.py", "charts.py", "cli.py",
        "findings.py", "report.py", "scheduling.py", "typed.py")),
    *(f"docs/{name}" for name in ("from-pintos.md", "host-tools.md", "performance.md",
                                  "audit.md", "teaching.md", "web.*")),
    ".clang-tidy", ".flake8", "mypy.ini")
# A lab has these only if its assignment tells the student to run crash-test.
SWEEP = ("mk/proofs.mk", "tests/crash", "tests/checker", "tests/repair", "tests/simulator",
         "tests/spec", "utils/disk/repair")
# An instructor's copy of an older project has these in its overlay, and they no longer fit.
PROJECT_INTERFACE = ("filesys/block.h", "filesys/platform.h", "filesys/fs.h",
                     "filesys/fs_optional.h", "mk/tools.mk", "tests/framework/audit.c",
                     "utils/disk/adzukifs/main.c")
# The project's tree is given by what it has, so that nothing new joins it by accident.
PROJECT_SOURCES = (
    "boot", "devices", "examples", "kernel", "lib", *PROJECT_INTERFACE,
    *(f"docs/{page}.md"
      for page in ("from-pintos", "kernel", "running", "shell", "system-calls")),
    *(f"docs/book/{name}" for name in ("README.md", "1-threads.md", "2-disk.md")),
    *(f"docs/book/pictures/{name}.svg" for name in ("1-layers", "1-race", "2-request")),
    *(f"mk/{name}.mk" for name in ("debug", "host", "kernel", "run", "setup", "tests",
                                   "untrusted", "user", "web")),
    "tests/behaviour", "tests/checker", "tests/framework", "tests/simulator", "tests/spec",
    "tests/user/programs/cases.h",
    "tests/user/programs/classic.c",
    *(f"utils/{name}" for name in (
        "__init__.py", "adzuki", "compat", "text.py", "run/__init__.py", "run/gdb", "run/grader",
        "run/launcher", "run/web", "disk/adzukifs", "disk/fuse", "disk/host", "dev/__init__.py",
        "dev/make")),
    *(f"utils/run/experiments/{name}"
      for name in ("__init__.py", "page.py", "pages", "trace.py", "viewer.py")),
    ".clang-format", ".devcontainer", ".dockerignore", ".gitattributes", ".gitignore", ".vscode",
    "Dockerfile", "LICENSE", "Makefile", "VERSION")
NOT_IN_PROJECT = ("kernel/trace/own_cache.c", "kernel/trace/check.c", "kernel/commands/blocks.c",
                  "tests/behaviour/also",
                  *(f"utils/disk/adzukifs/{name}"
                    for name in ("dump.c", "fsck.c", "outline.c", "outline.h")))
# The mark <!--full--> keeps a section, a table's row or a paragraph out of the project's pages.
FULL_TREE_ONLY = re.compile(r"(?m)^## .*<!--full-->\n(?:(?!## ).*\n)*|^\|.*<!--full-->\n|"
                            r"^(?:[^|\n].*\n)*[^|\n].*<!--full-->\n\n?")
LINK = re.compile(r"\[([^\]]*)\]\(([^):#]+)(#[^)]*)?\)")
CITATION = re.compile(r"(?<![\w/.-])`?((?!build/)[a-z]+/[\w/.-]*\w)`?(?![\w/*])")
# The parts of each kind of file that are written for people. In C, a string is passed over.
C_COMMENT = r'(?s)"(?:\\.|[^"\\\n])*"|(/\*.*?\*/)'
PROSE = {".c": C_COMMENT, ".h": C_COMMENT, ".mk": r"(?m)^(#.*)", ".md": r"(?s)```.*?```|(`[^`]*`)",
         ".py": r'(?ms)\A(""".*?""")|^ *(#[^\n]*)'}
# The book replaced this page, which an instructor's lab.ini may still withhold.
FORMER_TOUR = "docs/tour.md"
ELSEWHERE = " (in Adzuki's full tree)"


def check_together(labs: Sequence[Lab]) -> None:
    if len(labs) > 1 and any(lab.is_project for lab in labs):
        raise LaunchError("the project needs a tree of its own")
    owners: dict[str, Lab] = {}
    for lab in labs:
        for claim in (lab.name, *current_tasks(lab)):
            if owners.setdefault(claim, lab) is not lab:
                raise LaunchError(f"two of these labs are about {claim}, and cannot share a tree")


def build_here(products: Sequence[Path]) -> None:
    make(ROOT, f"BUILD={PARTS}", *map(str, products))


def add_prebuilt_tool(tree: Path) -> None:
    """A lab's adzukifs judges the student's disks, so it must not come from the student's code."""
    if platform.system() != "Linux":
        raise LaunchError("a lab's handout holds Linux programs, and must be made on Linux")
    for processor in PROCESSORS:
        if processor == platform.machine() or shutil.which(f"{processor}-linux-gnu-gcc"):
            tool = PARTS / "prebuilt" / f"adzukifs-{processor}"
            build_here([tool])
            (tree / "utils" / "prebuilt").mkdir(exist_ok=True)
            shutil.copy(ROOT / tool, tree / "utils" / "prebuilt")
        else:
            note(f"this handout will not work on {processor}, as there is no "
                 f"{processor}-linux-gnu-gcc; `make handout` installs it")


def add_stand_ins(lab: Lab, tree: Path) -> None:
    """Object files take the place of LAB's work until the student gets to it, or gives it up."""
    for header in (file for file in current_tasks(lab) if not file.endswith(".c")):
        raise LaunchError(f"{lab.name} is about {header}, a header, so it must come first")
    objects = [Path(file).with_suffix(".o") for file in current_tasks(lab)]
    build_here([PARTS / "stand-ins" / path for path in objects])
    for path in objects:
        copy = tree / "labs" / lab.name / "stand-ins" / path
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / PARTS / "stand-ins" / path, copy)


def mend_links(tree: Path) -> None:
    """A link to a file that the tree lacks becomes plain text."""
    for page in (tree / "README.md", *tree.glob("docs/**/*.md")):
        text = LINK.sub(lambda link: link[0] if (page.parent / link[2]).exists() else link[1],
                        page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")


def mend_citations(tree: Path) -> None:
    """Where a comment or a page cites a file that the tree lacks, it says where that is. filesys/
    stays as it is, since the grader tells a student's work by how it differs."""
    def located(cited: re.Match[str]) -> str:
        is_left_out = (ROOT / cited[1]).exists() and not (tree / cited[1]).exists()
        return cited[0] + ELSEWHERE if is_left_out else cited[0]

    for path in tree.rglob("*"):
        if path.suffix in PROSE and path.relative_to(tree).parts[0] not in ("filesys", "labs"):
            text = path.read_text(encoding="utf-8")
            mended = re.sub(PROSE[path.suffix], lambda part: CITATION.sub(located, part[0])
                            if part.lastindex else part[0], text)
            if mended != text:
                path.write_text(mended, encoding="utf-8")


def pages_to_withhold(lab: Lab) -> list[str]:
    """Those that LAB names, and any chapter of the book that quotes a file of the student's."""
    pages = [name for name in lab.withheld if name != FORMER_TOUR]
    for chapter in sorted(ROOT.glob("docs/book/[0-9]-*.md")):
        text = chapter.read_text(encoding="utf-8")
        if FORMER_TOUR in lab.withheld or any(f"/* {file} */" in text
                                              for file in current_tasks(lab)):
            pages.append(str(chapter.relative_to(ROOT)))
    return pages


def withhold(lab: Lab, tree: Path) -> None:
    for name in pages_to_withhold(lab):
        page = tree / name
        if not page.resolve().is_relative_to(tree.resolve()) or not (
                page.is_file() or (ROOT / name).is_file()):
            raise LaunchError(f"{lab.folder}/lab.ini: there is no file {name} to withhold")
        if page.exists():
            if page.match("docs/book/[0-9]-*.md"):  # Its pictures begin with the same number.
                for picture in page.parent.glob(f"pictures/{page.name[0]}-*"):
                    picture.unlink()
            page.write_text("This page would give your assignment away, so it is left out.\n")


def add_overlay(lab: Lab, tree: Path) -> None:
    if (lab.folder / "overlay").is_dir():
        shutil.copytree(lab.folder / "overlay", tree, dirs_exist_ok=True)


def test_command(lab: Lab) -> str:
    if number := lab.requirements[0].number:
        return f"utils/adzuki test {number}       # the tests of one requirement"
    return " \\\n        ".join(["utils/adzuki test", *(f"'{test}'" for test in lab.tests)])


def write_assignments(labs: Sequence[Lab], tree: Path) -> None:
    working = (LABS / "ending.md").read_text(encoding="utf-8")
    for lab in labs:
        folder = tree / "labs" / lab.name
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(lab.folder / "lab.ini", folder)
        ending = "" if lab.is_project else working.replace("@TESTS@", test_command(lab))
        path = tree / "ASSIGNMENT.md" if len(labs) == 1 else folder / "assignment.md"
        path.write_text(lab.assignment.rstrip() + "\n" + ending, encoding="utf-8")
    if len(labs) > 1:
        links = "".join(f"{number}. [{lab.name}](labs/{lab.name}/assignment.md)\n"
                        for number, lab in enumerate(labs, 1))
        term = (LABS / "term.md").read_text(encoding="utf-8")
        (tree / "ASSIGNMENT.md").write_text(term.replace("@LABS@\n", links), encoding="utf-8")
    (tree / ORDER).write_text("".join(f"{lab.name}\n" for lab in labs), encoding="utf-8")
    (tree / CURRENT).write_text(f"{labs[0].name}\n", encoding="utf-8")


def copy_project(lab: Lab, tree: Path) -> None:
    copy_sources(tree, NOT_IN_PROJECT, PROJECT_SOURCES)
    for page in tree.glob("docs/*.md"):
        page.write_text(FULL_TREE_ONLY.sub("", page.read_text(encoding="utf-8")), encoding="utf-8")
    add_overlay(lab, tree)
    copy_sources(tree, sources=PROJECT_INTERFACE)
    shutil.copytree(LABS / "overlay" / "project", tree, dirs_exist_ok=True)
    shutil.copytree(tree / "filesys", tree / "labs" / "interface")  # See mk/project.mk.
    for page in (*lab.folder.glob("DESIGN.md"), *lab.folder.glob("RUBRIC.md")):
        (tree / page.name).write_text(PLACE_MARK.sub("", read_text(page)), encoding="utf-8")
    shutil.copytree(lab.folder / "starter", tree / "filesys", dirs_exist_ok=True)


def copy_labs(labs: Sequence[Lab], tree: Path) -> None:
    has_sweep = any("crash-test" in lab.assignment for lab in labs)
    left_out = NOT_IN_LABS if has_sweep else NOT_IN_LABS + SWEEP
    copy_sources(tree, [str(path.relative_to(ROOT)) for pattern in left_out
                        for path in ROOT.glob(pattern)])
    shutil.copytree(LABS / "overlay" / "lab", tree, dirs_exist_ok=True)
    for lab in labs:
        add_overlay(lab, tree)
        withhold(lab, tree)
        for file, tasks in current_tasks(lab).items():
            source = (ROOT / file).read_text(encoding="utf-8")
            (tree / file).write_text(without_solution(source, file, tasks), encoding="utf-8")
    for lab in labs if len(labs) > 1 else ():
        if lab is not labs[0] or all(file.endswith(".c") for file in current_tasks(lab)):
            add_stand_ins(lab, tree)


def write_handout(labs: Sequence[Lab], tree: Path, with_tool: bool = True) -> None:
    """TREE appears whole or not at all. Without the tool it serves only for building kernels."""
    if tree.exists():
        raise LaunchError(f"{tree} exists, and may hold somebody's work; remove it first")
    check_together(labs)
    try:
        if labs[0].is_project:
            copy_project(labs[0], tree)
        else:
            copy_labs(labs, tree)
            if with_tool:
                add_prebuilt_tool(tree)
        shutil.copytree(LABS / "overlay" / "all", tree, dirs_exist_ok=True)
        write_assignments(labs, tree)
        mend_links(tree)
        mend_citations(tree)
        with (tree / "README.md").open("a", encoding="utf-8") as readme:
            readme.write(f"\nAdzuki {version()} made this handout.\n")
        write_manifest(tree)
    except BaseException:
        shutil.rmtree(tree, ignore_errors=True)
        raise


def write_solved(lab: Lab, tree: Path) -> None:
    """The tree of a student who has finished."""
    if not lab.is_project:
        add_overlay(lab, copy_sources(tree))
        return
    write_handout([lab], tree)
    for file in (lab.folder / "starter").iterdir():
        (tree / "filesys" / file.name).unlink()
    shutil.copytree(lab.folder / "model", tree / "filesys", dirs_exist_ok=True)
