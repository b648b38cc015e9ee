# shellcheck shell=bash
# For other scripts: unpacks Debian packages into a folder, without root.
#
# Debian's archive drops a package when it is superseded, so an exact version cannot be pinned.
# Callers pin the upstream version where they can. apt checks the signatures, and every version
# that is fetched is printed.

# Makes the folder $root, enters the scratch folder $work in it, and sets apt's options $apt.
begin_unpacking() {
    if ! command -v apt-get >/dev/null; then
        echo "error: there is no apt-get to fetch it with; install it yourself" >&2
        exit 1
    fi
    mkdir -p "$1"
    root=$(cd "$1" && pwd)
    work="$root/work"
    rm -rf "$work"
    mkdir -p "$work/lists/partial"
    cd "$work" || exit
    # Package lists of our own, because the system's may be stale or missing. The system's hooks
    # would write outside the folder.
    cat >apt.conf <<SETTINGS
Dir::State::Lists "$work/lists";
Dir::Cache "$work";
Debug::NoLocking "true";
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
#clear Acquire::IndexTargets::deb::DEP-11;
#clear APT::Update;
SETTINGS
    apt=(-c "$work/apt.conf")
    apt-get "${apt[@]}" -qq update
}

unpack() {
    apt-get "${apt[@]}" -qq download "$@"
    local package
    for package in ./*.deb; do
        # shellcheck disable=SC2016 # dpkg-deb fills these in.
        dpkg-deb --show --showformat '    ${Package} ${Version}\n' "$package" >&2
        dpkg-deb --extract "$package" "$root"
    done
}

# Unpacks these packages, and those of their dependencies that this machine lacks.
unpack_with_dependencies() {
    local missing packages
    missing=$(apt-get "${apt[@]}" install --simulate --reinstall --no-install-recommends "$@" |
        sed -nE 's/^Inst ([^ ]+) [^(]*\(([^ ]+) .*/\1=\2/p')
    mapfile -t packages <<<"$missing"
    unpack "${packages[@]}"
}

# `wrap TOOL SCRIPT` writes SCRIPT, which runs that unpacked tool with the unpacked libraries.
wrap() {
    local libraries
    libraries="lib/$(uname -m)-linux-gnu"
    printf '#!/bin/sh\nexport LD_LIBRARY_PATH="%s"\nexec "%s" "$@"\n' \
        "$root/usr/lib:$root/usr/$libraries:$root/$libraries" "$root/usr/bin/$1" >"$2"
    chmod +x "$2"
}

finish_unpacking() {
    cd "$root" || exit
    rm -r "$work"
}
