#!/usr/bin/env bash
# For machines where rustup cannot add the Cortex-M0+ target: unpacks Debian's Rust into a folder,
# and compiles the core library for it there. It needs no root and changes nothing else.
# Afterwards, MIMOSA_RUSTC=FOLDER/rustc makes mimosa use it.
# The version cannot be pinned: Debian keeps only the one that its browsers are built with.
set -euo pipefail
# shellcheck source=tests/tools/debian.sh
source "$(dirname "$0")/tools/debian.sh"

target=thumbv6m-none-eabi
echo "fetching Debian's current Rust into ${1:?name a folder}" >&2
begin_unpacking "$1"
mapfile -t libraries < <(
    apt-cache "${apt[@]}" depends --recurse --important rustc-web | grep -E '^lib(std-rust-web|llvm)'
)
unpack rustc-web rust-web-src rust-web-clippy "${libraries[@]}"
wrap rustc "$root/rustc"
wrap clippy-driver "$root/clippy-driver"

# Debian's Rust has no linker for bare metal; rustup's does.
tools="$("$root/rustc" --print target-libdir)/../bin"
mkdir -p "$tools"
ln -sf "$(rustc --print target-libdir)/../bin/rust-lld" "$tools/rust-lld"

echo "compiling the core library for $target" >&2
sources=("$root"/usr/src/rustc-*/library)
mkdir -p core
cd core
echo '#![no_std]' >empty.rs
cat >Cargo.toml <<MANIFEST
workspace = {}
package = { name = "bare-metal", edition = "2024" }
lib = { path = "empty.rs" }
dependencies.alloc = { path = "${sources[0]}/alloc", features = ["compiler-builtins-mem"] }
# One object file for each routine, so that the linker can take only those that are missing.
profile.release.package.compiler_builtins.codegen-units = 4096
MANIFEST
env -u CARGO_ENCODED_RUSTFLAGS RUSTC="$root/rustc" RUSTC_BOOTSTRAP=1 \
    RUSTFLAGS='-C embed-bitcode -Z force-unstable-if-unmarked' \
    cargo build --quiet --offline --release --package alloc --target "$target" --target-dir out
install -D -t "$("$root/rustc" --print target-libdir --target "$target")" "out/$target"/release/deps/*.rlib
finish_unpacking
