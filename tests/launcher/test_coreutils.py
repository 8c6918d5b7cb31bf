"""The shell's file commands, against GNU coreutils.

Each line runs in both, from the same start. The trees that they leave must be equal, and ours must
complain exactly when coreutils fails.
"""

import subprocess

from tests.support import CommandTest

START = ("mkdir -p d/sub e; echo one > a; echo two > b; echo three > d/a; echo four > d/sub/c;"
         "ln a hard; ln -s a soft; ln -s nowhere dangling; ln -s d door; ln -s ../a d/up")
LINES = """
mkdir x/y -p|mkdir --parents d/sub x|mkdir -- -p|mkdir -p a/x|mkdir x -q|mkdir -p dangling
rmdir e d|mkdir -p x/y/z; rmdir -p x/y/z/|rmdir door|rmdir e/.
rm d -rf|rm -f missing a/x b|rm -f|rm missing b|rm -r door|rm -R d/sub/..|rm -rf .|rm -f d
rm -fr d/.|rm b --force -z|rm a/|rm -rf ''
touch x a|touch -c x|touch dangling|touch missing/x
truncate -s 2 a b|truncate a -s+1K|truncate -s -2 a|truncate -s -9 a|truncate -s 1KiB x
truncate -s 1x a|truncate -s 1 d|truncate a -s
cp a x|cp a hard|cp soft a|cp a soft|cp a .|cp b dangling|cp b soft|cp d x|cp a b x|cp a x/
cp a d/a e|cp missing b|cp -n a b|cp d x -r|cp -r d e|cp -R d/. e|cp -r d b|cp -r soft x
cp -r soft a|cp -rT d e|cp -r d .|cp -a d door e|cp -r dangling b|cp -T a e|cp -r d/sub/.. e
mkdir e/a; cp a e|mkdir -p e/d/a; cp -r d e|cp -r d x; echo new > d/a; cp -r d/. x
mv a x|mv a a|mv a hard|mv soft a|mv b soft|mv a d/a e|mv -n a b|mv a b -f|mv d d/sub|mv d b
mv a x/|mv d e|mv -T d e|mv -T e d|mv a b x|mv missing b|mv b door|mv d/. x
ln a b|ln -f a b|ln -sf a b|ln -sf a a|ln -f b b|ln -f missing b|ln -sf b soft|ln -sf a soft
ln -s d/sub|ln d x|ln a x -s|ln -f a d/a e|ln -sfT e door
cat a >> a|cat soft >> hard|cat a b > x|echo -n x -n > b|echo x > d
""".replace("\n", "|").strip("|").split("|")


class Coreutils(CommandTest):
    def test_commands_do_and_refuse_the_same(self):
        if "GNU coreutils" not in self.call("cp", "--version", status=None):
            self.skipTest("this host has no GNU coreutils")
        self.fs("mkfs")
        script = "".join(f"mkdir -p /all/{number}; cd /all/{number}; {START}\n"
                         f"echo BEGIN; {line}; echo END\n" for number, line in enumerate(LINES))
        console = self.adzuki("run", "--disk", self.image, typed=script)
        complaints = [part.partition("END\n")[0] for part in console.split("\nBEGIN\n")[1:]]
        self.assertEqual(len(complaints), len(LINES))
        self.assertClean()
        self.fs("get", "/all", "ours")

        for number, line in enumerate(LINES):
            with self.subTest(line):
                theirs = self.folder / f"theirs{number}"
                theirs.mkdir()
                ran = subprocess.run(["sh", "-ec", f"{START}; {line}"], cwd=theirs,
                                     capture_output=True, text=True)
                self.call("diff", "-r", "--no-dereference", f"ours/{number}", theirs)
                self.assertEqual(bool(complaints[number]), ran.returncode != 0,
                                 complaints[number] + ran.stderr)

    def test_tree_is_not_copied_into_itself(self):
        self.fs("mkfs")
        self.assertEqual(self.shell("mkdir -p d/e; cp -r d d/e; cp -r / d/x; tree").splitlines(), [
            "cp: d cannot be copied into itself", "cp: / cannot be copied into itself",
            ".", "  d/", "    e/"])
