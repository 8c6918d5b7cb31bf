"""From a site's download to its gradebook. The files here imitate those that the sites write."""

import json
import math
from fractions import Fraction
from unittest import mock

from tests.teaching.test_submissions import HandedIn, by_name, within, zipped
from utils.run.grader import catalog, turns
from utils.run.grader.reports import gradescope
from utils.run.grader.runner import Job, Verdict
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score
from utils.run.grader.venues import KernelVenue
from utils.run.launcher import LaunchError
from utils.teach.classroom import placing
from utils.teach.classroom.downloads import read_download
from utils.teach.classroom.export import export
from utils.teach.classroom.grade_all import Row, graded, row_of, summary
from utils.teach.classroom.placing import gather
from utils.teach.classroom.roster import Roster
from utils.teach.classroom.submissions import Examiner, Result

OLD, NEW = (zipped({"filesys/cache/cache.c": text}) for text in (b"old", b"new"))
ATTEMPT = "Lab_1_{}_attempt_2026-03-0{}-09-30-00{}".format
# For each site: a download from two students, their rows' names, and a gradebook with a third. In
# that, {0} and {1} are the cells for their scores, which are then given as they must come back.
SITES = {
    "canvas": ({"onezoë_101_9_work.zip": OLD, "onezoë_LATE_101_10_work-1.zip": NEW,
                "onezoë_101_11_DESIGN.pdf": b"", "twob_102_12_cache-1.c": b"new",
                "twob_102_text.html": b""}, ["onezoë_101", "twob_102"],
               'Student,ID,SIS Login ID,Quiz (7),Project (8)\n  Points Possible,,,5.00,50.00\n'
               '"One, Zoë",101,z,4,{0}\n"Two, B",102,b,,{1}\nthree,103,b3,5,\n',
               ["45.00", "0.00"]),
    "moodle": ({"Zoë One_11_assignsubmission_file/work.zip": NEW,
                "Zoë One_11_assignsubmission_onlinetext/onlinetext.html": b"",
                "b Two_12_assignsubmission_file_cache.c": b"new"}, ["Zoë One_11", "b Two_12"],
               'Identifier;Full name;Grade;Maximum Grade\r\nParticipant 11;Zoë One;{0};10,00\r\n'
               'Participant 12;B Two;{1};10,00\r\nParticipant 13;three;;10,00\r\n',
               ["9,00", "0,00"]),
    "blackboard": ({ATTEMPT("a_one", 1, "_work.zip"): OLD, ATTEMPT("a_one", 2, "_work.zip"): NEW,
                    ATTEMPT("a_one", 2, ".txt"): b"", ATTEMPT("b2", 1, "_cache.c"): b"new"},
                   ["a_one", "b2"],
                   '"Username"\t"Lab [Total Pts: 20 Score] |77"\n"a_one"\t"{0}"\n"B2"\t"{1}"\n'
                   '"three"\t""\n', ["18.00", "0.00"]),
    "gradescope": (within("assignment_5_export/", {
        "submission_1/cache.c": b"new", "submission_2/work.zip": NEW, "submission_metadata.yml":
        b"---\nsubmission_1:\n  :submitters:\n  - :name: A\n    :email: a@example.org\n"
        b"submission_2:\n  :submitters:\n  - :name: B\n    :sid: '007'\n"}), ["a@example.org", "B"],
        "Class\n\nSID,Email,Total Score,Max Points\n1,a@example.org,{0},50.0\n7.0,,{1},50.0\n"
        "three,,,50.0\n", ["45.00", "0.00"]),
    "clones": (within("lab-1-submissions/lab-1-", {
        "a-one/filesys/cache/cache.c": b"new", "a-one/.git/HEAD": b"", "one/cache.c": b"new"}),
        ["lab-1-a-one", "lab-1-one"],
        "identifier,github_username,points_awarded,points_available\nA,a-one,{0},10\nB,one,{1},10\n"
        "three,,,10\n", ["9.00", "0.00"]),
}


class Class(HandedIn):
    def download(self, files):
        self.write({"class.zip": zipped(files)})
        return read_download(self.folder / "class.zip")

    def fill(self, roster, submissions, scores=(90, 0), column=None, groups=None, out_of=None):
        self.write({"roster.csv": roster})
        roster = Roster(self.folder / "roster.csv", column, groups, "project", out_of)
        self.remarks = roster.fill_in([(each, score and Fraction(score))
                                       for each, score in zip(submissions, scores)])
        roster.save(self.folder / "out.csv")
        return (self.folder / "out.csv").read_bytes()

    def test_each_site_gives_a_row_for_each_student_and_gets_its_gradebook_back(self):
        for site, (files, names, roster, cells) in SITES.items():
            self.write(within(site + "/", files))
            for submissions, strays in (self.download(files), read_download(self.folder / site)):
                self.assertEqual(([each.name for each in submissions], strays), (names, []))
                for submission in submissions:
                    self.assertEqual(by_name(gather(submission, self.tree).files),
                                     {"cache/cache.c": b"new"}, site)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
                self.assertEqual(self.fill(roster.format("", "").encode(encoding), submissions),
                                 roster.format(*cells).encode(encoding))
                self.assertRegex(*self.remarks, "three.* handed in nothing")

    def test_files_that_are_not_used_are_named(self):
        submissions, strays = self.download(SITES["canvas"][0] | {"cache.c": b"whose?"})
        self.assertEqual(strays, ["cache.c"])
        self.assertEqual(gather(submissions[0], self.tree).notes,
                         ["late", "not used: work.zip, DESIGN.pdf"])
        submissions, strays = self.download({"a.zip": OLD, "a.pdf": b"", "a (1).zip": NEW,
                                             "DESIGN.pdf": b""})
        self.assertEqual(strays, ["DESIGN.pdf"])
        self.assertEqual([gather(each, self.tree).notes for each in submissions],
                         [["not used: a.pdf"], ["it may be a second upload of a's"]])

    def test_group_shares_its_score(self):
        submissions, _ = self.download({"Red_2_assignsubmission_file/a.zip": NEW,
                                        "C_3_assignsubmission_file/a.zip": NEW})
        roster = "Identifier,Name,Group,Grade\n1,A,Red,{0}\n2,B,Red,{0}\n3,C,X,{1}\n4,D,X,{1}\n"
        self.assertEqual(self.fill(roster.format("", "").encode(), submissions,
                                   out_of="100").decode(),
                         roster.format("0.00", "90.00"))
        self.write({"groups.csv": b"name,group_name\nA,Red\nD,Red\n"})
        self.assertEqual(self.fill(b"Name\nA\nB\nD\n", submissions[1:],
                                   groups=self.folder / "groups.csv"),
                         b"Name,project\nA,90.00\nB,\nD,90.00\n")

    def test_what_is_unclear_is_left_blank(self):
        submissions, _ = self.download({"A B.zip": NEW, "c.zip": NEW, "d.zip": NEW, "e.zip": NEW})
        roster = b"Name,Login,Grade\nA B,1,\nA B,2,\nC,c,\nD,e,\n"
        self.assertEqual(self.fill(roster, submissions, (90, None, 90, 90), out_of="5"), roster)
        self.assertInOrder("\n".join(self.remarks), "A B fits no one row", "note on c", "d or e")
        for roster, cause in ((b"Name,Project 1 (5)\nA,7\n", "--column"), (b"a,b\n", "who a"),
                              (b"Name,A (5),B (6)\n", "--column"), (NEW, "save it as CSV"),
                              (b"Name,Grade,Maximum Grade\nA,,#REF!\n", "'#REF!' for A")):
            with self.assertRaisesRegex(LaunchError, cause):
                self.fill(roster, [])

    def canvas(self, marks, worth="20.00", scores=(90, 0), **options):
        """Returns the two students' cells."""
        submissions, _ = self.download({"a_11_91_a.zip": NEW, "b_12_92_a.zip": NEW})
        book = (f"Student;ID;SIS Login ID;Score;Lab (5)\n;;;;Manual Posting\n"
                f"  Points Possible;;;;{worth}\nA;11;a;;{marks[0]}\nB;12;b;;{marks[1]}\n")
        lines = self.fill(book.encode(), submissions, scores, **options).decode().splitlines()
        return [line.split(";")[4] for line in lines[3:]]

    def test_a_mark_that_a_person_entered_is_kept_or_named(self):
        self.assertEqual(self.canvas(["EX", "N/A"]), ["EX", "N/A"])
        self.assertEqual(self.remarks, ["A (11) keeps the mark EX, though the work earned 18.00",
                                        "B (12) keeps the mark N/A, though the work earned 0.00"])
        self.assertEqual(self.canvas(["18", "7.5"], column="Lab"), ["18.00", "0.00"])
        self.assertEqual(self.remarks, ["B (12) had 7.5, which is replaced by 0.00"])
        self.assertEqual(self.canvas(["Needs Grading", "3"], scores=(110, None), column="Lab"),
                         ["22.00", "3"])
        self.assertEqual(self.remarks, ["B (12) keeps the mark 3; see the note on b_12"])

    def test_what_the_assignment_is_worth_is_never_guessed(self):
        for worth, cell in (("1.000,00", "900,00"), ("1,000.00", "900.00"), ("7,5", "6,75"),
                            ("1\u202f000,00", "900,00")):
            self.assertEqual(self.canvas(["", ""], worth)[0], cell)
        for worth in ("1,000", "0.00", ""):
            with self.assertRaisesRegex(LaunchError, "--out-of"):
                self.canvas(["", ""], worth)
        submissions, _ = self.download({"a.zip": NEW})
        for title, cell in (("Lab [Total Pts: 1,500 Score] |7", "1350.00"),
                            ("Assignment: Lab (Percentage)", "90.00"),
                            ("Lab [Total Pts: 20 Letter] |7", None),
                            ("Assignment: Lab (Real)", None), ("Score", None)):
            book = f"Username\t{title}\tTotal [Total Pts: up to 9 Score] |8\na\t-\t\n".encode()
            if not cell:
                with self.assertRaisesRegex(LaunchError, "does not say how many points"):
                    self.fill(book, submissions)
            filled = self.fill(book, submissions, out_of=None if cell else "40")
            self.assertIn(f"a\t{cell or '36.00'}\t", filled.decode())

    def test_a_new_column_tells_canvas_what_it_is_worth(self):
        book = "Student,ID,SIS Login ID{}\n    Points Possible,,{}\nA,11,a{}\n"
        submissions, _ = self.download({"a_11_91_a.zip": NEW})
        for out_of, cells in ((None, (",100", ",90.00")), ("20", (",20", ",18.00"))):
            filled = self.fill(book.format("", "", "").encode(), submissions, out_of=out_of)
            self.assertEqual(filled, book.format(",project", *cells).encode())

    def test_moodle_is_read_in_any_language_and_takes_no_more_than_the_maximum(self):
        for folders, header, cells in (
                (["A B_11", "C D_12"], "ID,Vollständiger Name,E-Mail-Adresse,Status",
                 ["A B,a@example.org,Abgegeben", "C D,c@example.org,Abgegeben"]),
                (["Teilnehmerin_11", "Teilnehmerin_12"], "Kennung,Stand", ["Abgegeben"] * 2),
                (["Teilnehmerin_11", "Teilnehmerin_12"], "Kennung,Wer,Stand", ["A,Da", "B,Da"]),
                (["A_11", "B_12"], "Kennung,Wer,Nummer,Raum,Stand", ["A,71,5,Da", "B,72,5,Da"]),
                (["Blau_12", "Rot_11"], "Kennung,Wer,Stand,Gruppe", ["Ed,Da,Blau", "Jo,Da,Rot"])):
            submissions, _ = self.download({f"{folder}_assignsubmission_file/a.zip": NEW
                                            for folder in folders})
            book = (f"{header},Bewertung,Bestwertung,Änderbar,Zuletzt\n"
                    f'Teilnehmer/in11,{cells[0]},{{}},"20,000",Ja,-\n'
                    f'Teilnehmer/in12,{cells[1]},{{}},"20,000",Ja,-\n')
            self.assertEqual(self.fill(book.format("", "").encode(), submissions, (110, 50)),
                             book.format('"20,00"', '"10,00"').encode(), folders)
            self.assertRegex(*self.remarks, "earned 110.0%, and gets 20,000, since Moodle")
        submissions, _ = self.download({"a@example.org.zip": NEW})
        self.assertIn(b"a@example.org,9.00", self.fill(
            "Vorname,E-Mail-Adresse,Aufgabe: Lab (Punkte)\nA,a@example.org,-\n".encode(),
            submissions, column="Lab", out_of="10"))

    def test_a_name_that_can_be_read_in_two_ways_fills_no_row(self):
        canvas = b"Student,ID,SIS Login ID,Lab (5)\nPoints Possible,,,10\nX,2,x,\nY,101,y,\n"
        for file, book, rivals in (
                ("ann-lee.zip", b"Name,Login\nAnn Lee,al\nBo Lee,lee\n", "Ann Lee .* or Bo Lee"),
                ("Lee Kim.zip", b"Name\nLee Kim\nKim Lee\n", "Lee Kim or Kim Lee"),
                ("team_2_101_9001_a.zip", canvas, "X .* or Y")):
            self.assertNotIn(b".00", self.fill(book, self.download({file: NEW})[0]))
            self.assertRegex(self.remarks[0], f"fits no one row .*: it could be {rivals}")
        self.assertIn(b"Y,101,y,9.00", self.fill(
            canvas, self.download({"team_3_101_9001_a.zip": NEW})[0]))

    def test_the_gradebook_gets_the_score_that_gradescope_does(self):
        scheme = Scheme({"a/a": Fraction(100), "b/b": Fraction(10, 3)}, {"a/a": "A", "b/b": "B"},
                        {"B"})
        score = Score(scheme, [Verdict(Job(catalog.Test(name), None)) for name in scheme.points])
        row = row_of("a", Result(score, "", False))
        self.assertEqual((row.total, round(float(Fraction(row.with_extra)), 4)),
                         (100, json.loads(gradescope(score))["score"]))

    def test_seeds_that_did_not_run_are_counted(self):
        scheme = Scheme({"a/a": Fraction(100)}, {"a/a": "A"})
        for outcomes, deadline, expected in ((["", "", "", ""], math.inf, (100, 0)),
                                             (["", "", "wrong"], math.inf, (0, 0)),
                                             (["", "", "not run: why", ""], math.inf, (100, 1)),
                                             ([""], 0, (100, 3))):
            def run_jobs(jobs, workers, left=iter(outcomes)):
                return [Verdict(job, next(left)) for job in jobs]

            with mock.patch.object(turns, "run_jobs", run_jobs):
                score, untried = Examiner(self.tree, [], scheme, 1, 1, 1, [1, 2, 3]).run(
                    [Job(catalog.Test("a/a"), KernelVenue(deadline=deadline))], lambda _: None)
            self.assertEqual((score.total, untried), expected)

    def test_a_labs_autograder_keeps_the_tool_that_makes_its_disks(self):
        products = [self.tree / "build" / name for name in ("bin/adzukifs", "test-kernel.elf")]
        products[0].parent.mkdir(parents=True)
        for is_project, left in ((False, [True, False]), (True, [False, False])):
            for product in products:
                product.touch()
            with mock.patch.object(placing, "has_own_format", return_value=is_project):
                placing.remove_programs(self.tree)
            self.assertEqual([product.exists() for product in products], left)

    def test_stopped_run_goes_on_and_grades_only_what_changed(self):
        scheme = Scheme({}, {})
        examiner = mock.Mock(tree=self.tree, scheme=scheme)
        examiner.grade.return_value = Result(Score(scheme, []), "note", False)

        def run(second):
            submissions, _ = self.download({"a.zip": NEW, "b.zip": second, "c.zip": NEW})
            return graded(submissions, examiner, None, self.folder / "progress")

        stopped = run(OLD)
        first = [next(stopped), next(stopped)]
        self.assertEqual(list(run(NEW))[:2], first)
        self.assertEqual([call.args[0].name for call in examiner.grade.mock_calls], list("abbc"))

    def test_summary_gives_the_spread_and_the_commonest_failures(self):
        rows = [Row(["", total], failed, False)
                for total, failed in (("100", []), ("55", ["2 b"]), ("52", ["1 a", "2 b"]))]
        self.assertInOrder(summary(rows, []), "Lowest 52.0, median 55.0, mean 69.0",
                           "50-59    2 ##\n", "2  2 b", "1  1 a")

    def test_export_keeps_each_student_apart_from_what_was_given(self):
        submissions, _ = self.download({"a b/cache.c": b"mine", "a b/path/names.c": b"given",
                                        "c/cache.c": b"mine"})
        for _ in range(2):
            export(submissions, self.tree, self.folder / "out")
        self.assertEqual(sorted(str(path.relative_to(self.folder))
                                for path in self.folder.glob("out/students/*/*")),
                         ["out/students/a_b/cache-cache.c", "out/students/c/cache-cache.c"])
        self.assertEqual((self.folder / "out/starter/cache-cache.c").read_bytes(), b"given")
        self.assertTrue((self.folder / "out/solutions/filesys/cache-cache.c").exists())
        with self.assertRaisesRegex(LaunchError, "other files"):
            export(submissions, self.tree, self.tree)
