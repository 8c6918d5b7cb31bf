"""Sorts the files that a course site gives for a whole class into one submission for each student.

Canvas      smithbob_LATE_101_9001_work.zip, with the user's number and then the file's
Moodle      Bob Smith_4711_assignsubmission_file/work.zip, as a folder or joined with `_`
Blackboard  Lab 1_bsmith_attempt_2026-03-01-09-30-00_work.zip
Gradescope  submission_123/, and submission_metadata.yml, which says whose that is
Any other   a folder or an archive that is named for the student, such as a clone of a repository
"""

import os
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from utils.run.launcher import LaunchError
from utils.teach.classroom.archives import (
    ARCHIVE_SUFFIXES, DAMAGE, Member, disk_members, is_litter, zip_members)

# WHO is the same for all of one student's files. Of two uploads, the later has the higher ORDER.
# FILE is the name that the student gave.
CANVAS = re.compile(r"(?P<who>(?:\w*?_)?(?:\d+|anon_[a-zA-Z\d]{5}))"
                    r"_(?:(?P<order>\d+)_|(?=(?:text|link)\.html$))(?P<file>.+)")
MOODLE = re.compile(r"(?P<who>.+?)_assignsubmission_[a-z]+(?P<order>)_?(?P<file>.*)")
BLACKBOARD = re.compile(r"(?P<who>.+?)_attempt_(?P<order>\d{4}(?:-\d\d){5})(?:_|\.txt$|$)"
                        r"(?P<file>.*)")
SITES = (MOODLE, BLACKBOARD, CANVAS)
GRADESCOPE_LIST = "submission_metadata.yml"
WRAPPER = re.compile(r"assignment_\d+_export|.+-submissions")  # Gradescope's, and one of clones.
PACKED = re.compile(f"({'|'.join(map(re.escape, ARCHIVE_SUFFIXES))}|\\.rar|\\.7z)$", re.IGNORECASE)
COPY_NUMBER = re.compile(r"(-\d| ?\(\d+\))$")

Person = list[tuple[str, str]]  # Each way to read a name, with its kind as in sheets.py.


@dataclass
class Submission:
    name: str
    people: list[Person]
    uploads: dict[int, list[Member]] = field(default_factory=dict)  # The latest has the top key.
    notes: list[str] = field(default_factory=list)


def by_first_name(members: Iterable[Member]) -> dict[str, list[Member]]:
    groups: dict[str, list[Member]] = {}
    for member in members:
        if member.path.parts and not any(map(is_litter, member.path.parts)):
            groups.setdefault(member.path.parts[0], []).append(member)
    return dict(sorted(groups.items()))


def renamed(members: list[Member], name: str) -> list[Member]:
    """Gives the top folder or file of MEMBERS a new NAME. With none, that folder is left out."""
    return [each._replace(path=PurePosixPath(name, *each.path.parts[1:])) for each in members]


def site_of(names: Iterable[str]) -> re.Pattern[str] | None:
    names = list(names)
    return next((site for site in SITES if 2 * sum(bool(site.fullmatch(name)) for name in names)
                 >= max(len(names), 1)), None)


def is_from_a_site(names: Iterable[str]) -> bool:
    names = list(names)
    return GRADESCOPE_LIST in names or bool(site_of(names))


def list_download(path: Path) -> dict[str, list[Member]]:
    """Passes down through a folder that only wraps the class."""
    if path.is_dir():
        children = sorted(child for child in path.iterdir() if not is_litter(child.name))
        names = [child.name for child in children]
        if len(names) == 1 and not site_of(names) and (
                children[0].is_dir() or zipfile.is_zipfile(children[0])):
            inner = list_download(children[0])
            if WRAPPER.fullmatch(names[0]) or is_from_a_site(inner):
                return inner
        return by_first_name(member for child in children for member in disk_members(child))
    path.stat()  # This names a missing file better than zipfile does.
    try:
        groups = by_first_name(zip_members(zipfile.ZipFile(path)))
    except DAMAGE:
        raise LaunchError(f"{path} is neither a folder nor a whole zip archive") from None
    if len(groups) == 1 and not site_of(groups):
        inner = by_first_name(renamed(next(iter(groups.values())), ""))
        if inner and not any(name == "filesys" or name.endswith(".c") for name in inner):
            return inner
    return groups


def gradescope_people(member: Member) -> dict[str, list[dict[str, str]]]:
    try:
        import yaml
    except ImportError:
        raise LaunchError("Gradescope's download needs PyYAML; on Debian, install the package "
                          "python3-yaml") from None
    try:
        assert member.open
        with member.open() as stream:
            listed = yaml.load(stream, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        return {folder: [{key: str(each.get(f":{key}", "")) for key in ("email", "sid", "name")}
                         for each in fields[":submitters"]] for folder, fields in listed.items()}
    except (yaml.YAMLError, AttributeError, KeyError, TypeError, *DAMAGE):
        raise LaunchError(f"{GRADESCOPE_LIST} is damaged; export the submissions again") from None


def from_gradescope(groups: dict[str, list[Member]]) -> list[Submission]:
    """Takes the folders that the list names out of GROUPS."""
    submissions = []
    for folder, people in gradescope_people(groups.pop(GRADESCOPE_LIST)[0]).items():
        name = " + ".join(each["email"] or each["name"] for each in people) or folder
        submissions.append(Submission(
            name, [[("login", each["email"]), ("login", each["sid"]), ("name", each["name"])]
                   for each in people], {0: renamed(groups.pop(folder, []), "")}))
    return submissions


def short_forms(name: str, shared: str) -> list[str]:
    """A site puts the assignment's title before each login, and either may hold a `-` or a `_`. So
    a login begins after one of those, in the part of NAME that the whole class has SHARED."""
    return [name, *(name[mark.end():] for mark in re.finditer("[-_]", shared))]


def any_identifier(names: list[str]) -> Person:
    return [(kind, name) for kind in ("login", "group", "name") for name in names]


def new_submission(site: re.Pattern[str], who: str, shared: str) -> Submission:
    if site is BLACKBOARD:
        names = short_forms(who, shared.replace("-", " "))
        return Submission(names[-1], [any_identifier(names)])
    numbered = re.fullmatch(r"(.*)_(\d+)", who)
    name, number = numbered.groups() if numbered else (who, "")
    kind = "canvas" if site is CANVAS else "moodle"
    return Submission(who, [[("group", name), (kind, number), ("name", name)]])


def from_site(site: re.Pattern[str], groups: dict[str, list[Member]]) -> list[Submission]:
    """Takes what SITE has named out of GROUPS."""
    matches = [match for name in groups if (match := site.fullmatch(name))]
    shared = os.path.commonprefix([match["who"] for match in matches])
    submissions: dict[str, Submission] = {}
    for match in matches:
        who = re.sub("(?<![^_])LATE_", "", match["who"]) if site is CANVAS else match["who"]
        submission = submissions.setdefault(who, new_submission(site, who, shared))
        if who != match["who"]:
            submission.notes = ["late"]
        if site is CANVAS and match["order"] and re.match(r"\d+_", match["file"]):
            # In team_2_101_9001_a.zip, the user is 2 or 101, since a name may end in a number.
            submission.people[0] += [("group", who), ("canvas", match["order"])]
        members = groups.pop(match[0])
        is_receipt = site is BLACKBOARD and match[0].endswith(".txt") and not match["file"]
        submission.uploads.setdefault(int((match["order"] or "0").replace("-", "")), []).extend(
            [] if is_receipt else renamed(members, match["file"]))
    return list(submissions.values())


def from_names(groups: dict[str, list[Member]], may_be_loose: bool) -> list[Submission]:
    """Takes each folder and archive out of GROUPS, with any file that has the same stem. If
    MAY_BE_LOOSE, a C file is a student's whole work."""
    owners = {name: PACKED.sub("", name) for name, members in groups.items()
              if PACKED.search(name) or len(members) > 1 or not members[0].open
              or len(members[0].path.parts) > 1 or (may_be_loose and name.endswith(".c"))}
    names = set(owners.values())
    shared = os.path.commonprefix(list(names))
    submissions = {name: Submission(name, [any_identifier(
        short_forms(name.removesuffix(".c"), shared))], {0: []}) for name in sorted(names)}
    for name in list(groups):
        if submission := submissions.get(owners.get(name, PurePosixPath(name).stem)):
            submission.uploads[0] += groups.pop(name)
    for name, submission in submissions.items():
        if (first := COPY_NUMBER.sub("", name)) != name and first in names:
            submission.notes.append(f"it may be a second upload of {first}'s")
    return list(submissions.values())


def read_download(path: Path) -> tuple[list[Submission], list[str]]:
    """Also returns the names of the files that are nobody's."""
    groups = list_download(path)
    if "filesys" in groups:
        raise LaunchError(f"{path} holds filesys, so it is one student's work; add --one")
    submissions = []
    if GRADESCOPE_LIST in groups:
        submissions = from_gradescope(groups)
    elif site := site_of(groups):
        submissions = from_site(site, groups)
    submissions += from_names(groups, may_be_loose=not submissions)
    if not submissions:
        raise LaunchError(f"{path} holds no folder, archive or C file of a student's")
    return submissions, list(groups)


def read_one(path: Path, is_filesys: bool = False) -> Submission:
    """A folder that IS_FILESYS, or has that name, keeps its layout. Its files are not loose."""
    path = Path(os.path.abspath(path))
    path.stat()
    members = list(disk_members(path))
    top = "filesys" if is_filesys or path.name == "filesys" else ""
    return Submission(PACKED.sub("", path.name), [],
                      {0: renamed(members, top) if path.is_dir() else members})
