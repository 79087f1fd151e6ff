#!/bin/sh
# Fails unless a 64-bit ARM board can get the whole plain install as wheels, with no compiler.
# The arguments are Python versions: those of Debian 12 and 13 unless given.
set -eu

python=${PYTHON:-python3}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$python" - "$(dirname "$0")/../pyproject.toml" >"$scratch/requirements.txt" <<'PYTHON'
import sys, tomllib

with open(sys.argv[1], "rb") as file:
    print(*tomllib.load(file)["project"]["dependencies"], sep="\n")
PYTHON

platforms="--platform manylinux2014_aarch64"
for glibc in $(seq 17 36); do platforms="$platforms --platform manylinux_2_${glibc}_aarch64"; done

[ $# -gt 0 ] || set -- 3.11 3.13
for version; do
    "$python" -m pip download --quiet --disable-pip-version-check --only-binary :all: $platforms \
        --python-version "$version" --dest "$scratch/$version" --requirement "$scratch/requirements.txt"
    echo "Python $version on aarch64: all $(ls "$scratch/$version" | wc -l) packages have wheels."
done
