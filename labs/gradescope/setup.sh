#!/bin/sh
# Gradescope runs this once, as root, while it builds the image.
set -eu
cd /autograder/source/tree
export DEBIAN_FRONTEND=noninteractive
apt-get -q update
apt-get -q -y --no-install-recommends install make
make SETUP=yes test-kernel

# Students' code is built and run as this user, and not as root.
id student >/dev/null 2>&1 || useradd --system --create-home student
