#!/bin/sh
# Gradescope runs this once, as root, while it builds the image.
set -eu
export DEBIAN_FRONTEND=noninteractive
apt-get -q update
apt-get -q -y --no-install-recommends install make

# Students' code is built and run as this user, and not as root, in a tree that the user owns.
id student >/dev/null 2>&1 || useradd --system --create-home student
rm -rf /home/student/tree
cp -R /autograder/source/tree /home/student/tree
# A container sees all of its host's processors, and has little memory.
make -j2 -C /home/student/tree SETUP=yes test-kernel
chown -R student /home/student/tree
