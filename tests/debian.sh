# shellcheck shell=bash
# For the scripts beside this one: unpacks Debian packages into a folder, without root.

# Makes the folder $root, enters the scratch folder $work in it, and sets apt's options $apt.
begin_unpacking() {
    mkdir -p "$1"
    root=$(cd "$1" && pwd)
    work="$root/work"
    mkdir -p "$work/lists/partial"
    cd "$work" || exit
    # Package lists of our own, because the system's may be stale or missing.
    apt=(-o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o Debug::NoLocking=1)
    apt-get "${apt[@]}" -qq update
}

unpack() {
    echo "fetching from Debian into $root: $*" >&2
    apt-get "${apt[@]}" -qq download "$@"
    for package in ./*.deb; do
        dpkg-deb --extract "$package" "$root"
    done
}

# Writes $root/TOOL, which runs that unpacked tool with the unpacked libraries.
wrap() {
    local libraries
    libraries="lib/$(uname -m)-linux-gnu"
    printf '#!/bin/sh\nexport LD_LIBRARY_PATH="%s"\nexec "%s" "$@"\n' \
        "$root/usr/lib:$root/usr/$libraries:$root/$libraries" "$root/usr/bin/$1" >"$root/$1"
    chmod +x "$root/$1"
}
