"""The shell, as a user meets it."""

import re

from tests.support import CommandTest
from utils.run.launcher import Disk, Guest, Machine, Outcome
from utils.run.launcher.paths import USER_PROGRAMS


class Commands(CommandTest):
    def setUp(self):
        super().setUp()
        self.fs("mkfs")

    def test_files_are_made_copied_moved_and_removed(self):
        self.assertEqual(
            self.shell("mkdir -p a/b; cd a; echo one > f; echo two >> f; cp f b/g; mv f h; ln h i;"
                       "ln -s b/g s; cat s; pwd; truncate h 3; cat i; echo; rm h; cd ..; tree"),
            "one\ntwo\n/a\none\n.\n  a/\n    b/\n      g\n    i\n    s -> b/g\n")
        self.assertEqual(self.shell("rm -r a; ls"), "")
        self.assertClean()

    def test_errors_name_their_cause(self):
        self.assertEqual(self.shell("cat a; mkdir d d/e; rmdir d; mkdir; nothing").splitlines(), [
            "cat: a: No such file or directory", "rmdir: d: Directory not empty",
            "usage: mkdir [-p] DIRECTORY...", "nothing: no such command or program; try `help`"])

    def test_unknown_option_is_not_taken_for_a_file(self):
        self.assertEqual(self.shell("echo -x > -i; rm ./-i -i; cat -- -i").splitlines(), [
            "rm: unknown option in -i", "usage: rm [-dfrR] [PATH...]", "-x"])

    def test_listing_takes_the_usual_options(self):
        self.assertEqual(
            self.shell("mkdir d; truncate -s 1.5M d/.f; ln -s d s; ls d -a; ls -d d/; ls s;"
                       "ls -lh d s; sleep 0.01; exit; ls").splitlines(),
            ["./", "../", ".f", "d/", ".f", "d:", "-rw-r--r--   1       1.5M .f",
             "lrwxrwxrwx   1          1 s -> d"])

    def test_copying_a_file_onto_itself_loses_nothing(self):
        self.assertRegex(self.shell("echo kept > a; ln a b; cp a b; cat a >> b; cat a"),
                         r"\Acp: .*\ncat: .*\nkept\n\Z")

    def test_quotes_keep_text_whole_through_either_loader(self):
        line = r'''echo 'a  "b" $x;, %41' "c \" d" e\ f é'''
        for loader in ([], ["--grub"]):
            self.assertEqual(self.shell(line, *loader), 'a  "b" $x;, %41 c " d e f é\n')

    def test_learning_commands_show_the_state(self):
        output = self.shell("truncate f 1M; echo -n hi >> f; blocks f; df; cache; hexdump 0")
        self.assertInOrder(output, "1048578 bytes, 3 more sectors", "doubly indirect", "block 2048",
                           "total       16384", "clock hand", "ADZK")
        self.assertEqual(len(re.findall(r"\d+: +(?:\d+ +\d+ ?[A-Z.]{4}|- )", output)), 64)

    def test_crash_loses_only_what_was_not_synced(self):
        self.shell("mkdir kept; sync; mkdir lost; crash", "-o", "write-behind=off")
        self.assertEqual(self.shell("ls"), "kept/\n")
        self.assertClean()


class Input(CommandTest):
    def type(self, text):
        return self.adzuki("run", "--disk", self.image, typed=text)

    def test_end_of_input_saves_the_disk(self):
        self.type("mkdir a\necho hi > a/b")
        self.assertEqual(self.fs("cat", "a/b"), "hi\n")
        self.assertClean()

    def test_no_piped_byte_is_lost(self):
        lines = [f"{number} {'x' * (number % 90)}y\n" for number in range(600)]
        self.type("".join(f"echo {line[:-1]} >> f\n" for line in lines))
        self.assertEqual(self.fs("cat", "f"), "".join(lines))

    def test_backspace_takes_back_a_whole_character(self):
        self.type("echo abé\x7f\bc > f\n")
        self.assertEqual(self.fs("cat", "f"), "ac\n")

    def test_script_saved_on_windows_runs_the_same(self):
        self.type("\ufeffecho one > f\r\n\r\n  # a comment\r\necho two >> f\r\n")
        self.assertEqual(self.fs("cat", "f"), "one\ntwo\n")

    def test_overlong_line_is_refused_whole(self):
        self.assertIn("longer than", self.type(f"mkdir no; echo {'x' * 20000}\nmkdir yes\n"))
        self.assertEqual(self.fs("ls").split(), ["README", "bin", "notes", "yes"])

    def test_tab_and_no_break_space_are_blanks_in_a_script(self):
        self.type("mkdir apple\n\tmkdir\ta\tb\u00a0c\n")
        self.assertEqual(self.fs("ls").split(), ["README", "a", "apple", "b", "bin", "c", "notes"])

    def test_keys_edit_recall_and_complete(self):
        up, down, right, left, delete = "\x1b[A", "\x1bOB", "\x1b[C", "\x1b[D", "\x1b[3~"
        cases = {  # The keys, and the line that they make.
            f"eho é!{left}{left}ü\x01{right}c\x05?": "echo üé!?",
            "echo two words\x17more\x0c": "echo two more",
            f"wrong echo kept{left * 9}\x15\x05": "echo kept",
            f"echo abcd{left * 3}{delete}\x04\x0b": "echo a",
            f"{up}{up}{up}{down} again": "echo kept again",
            f"echo draft{up}{up}{down}{down}{down}": "echo draft",
            "mkd\t-p 'my dir/one' 'my dir/only'": "mkdir -p 'my dir/one' 'my dir/only'",
            "ls m\t\t\tl\t": "ls my\\ dir/only/",
            "touch 'm\tfile'": "touch 'my dir/file'",
            "ca\tt 'my\tf\t": "cat 'my dir/file' ",
            "ls /zz\t; hi\t": "ls /zz; history ",
        }
        self.fs("mkfs")
        with Guest(Machine(disks=[Disk(self.image, scratch=True)])) as guest:
            guest.send("".join(f"{keys}\r" for keys in cases).encode() + b"exit\r")
            console = guest.finish().console
        self.assertInOrder(console, "\x1b[H\x1b[Jadzuki> echo two more", "\ncache  cat  \n",
                           "\n".join(cases.values()))

    def test_keyboard_works(self):
        self.fs("mkfs")
        with Guest(Machine(disks=[Disk(self.image, scratch=True)])) as guest:
            guest.wait_for("adzuki> ")
            for key in "m k d i r spc shift-a x backspace 1 left 2 ret h a l t ret".split():
                guest.monitor.ask(f"sendkey {key} 1")
            self.assertIs(guest.finish().outcome, Outcome.CLEAN)
        self.assertEqual(self.fs("ls").strip("/\n"), "A21")

    def test_raw_input_keeps_enter_and_has_no_end(self):
        self.fs("mkfs")
        self.fs("put", USER_PROGRAMS / "tests/user/programs/extended", "/extended")
        for options, expected in (([], "read 2: 97 13 0"), (["-raw"], "read 3: 97 13 8")):
            machine = Machine(disks=[Disk(self.image, scratch=True)], options=options,
                              command="extended keys", power_off=True)
            with Guest(machine) as guest:
                guest.wait_for("ready")
                guest.send(b"a\r\x04\x04\b")
                self.assertIn(expected, guest.finish().console)

    def test_programs_run_from_the_disk(self):
        self.assertInOrder(self.shell("hello 'a b'; ledger book -3 2.5 tea; ledger book"),
                           'argv[1] is "a b"', "exit(0)", "-3", "2.5", "tea", "exit(0)")
