#!/usr/bin/env bash
# Unpacks Debian's sigrok-cli into a folder, with those of its libraries that this machine lacks.
# It needs no root and changes nothing else. Afterwards, FOLDER/sigrok-cli runs it.
set -euo pipefail
# shellcheck source=tests/debian.sh
source "$(dirname "$0")/debian.sh"

begin_unpacking "${1:?name a folder}"
mapfile -t missing < <(
    apt-get "${apt[@]}" install --simulate --no-install-recommends sigrok-cli | awk '/^Inst/ { print $2 }'
)
unpack sigrok-cli "${missing[@]}"
wrap sigrok-cli
rm -r "$work"
