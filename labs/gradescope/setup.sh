#!/bin/sh
# Gradescope runs this once, as root, while it builds the image.
set -eu
export DEBIAN_FRONTEND=noninteractive
apt-get -q update
apt-get -q -y --no-install-recommends install make bubblewrap

# The grader runs as root, and a student's code as another user, who cannot enter this folder.
rm -rf /opt/adzuki
mkdir -p /opt
mkdir -m 700 /opt/adzuki
cp -R /autograder/source/tree /opt/adzuki/tree
# A container sees all of its host's processors, and has little memory.
make -j2 -C /opt/adzuki/tree SETUP=yes test-kernel
