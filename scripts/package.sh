#!/usr/bin/env bash
# Packages the published crates, and uses them from outside the checkout as a user would: from the
# packages, and from a git URL. It needs cargo 1.90 or later, and publishes nothing.
set -euo pipefail
cd "$(dirname "$0")/.."

checkout=$PWD
crates=(minmarg-kernels minmarg minmarg-cli minmarg-good-lp minmarg-mpi)
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# With the tests' folder and profile, other people's crates are built already. Ours are not optimised.
mkdir -p "${CARGO_TARGET_DIR:=target}" "$work/.cargo"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=line-tables-only
quick=()
for crate in minmarg minmarg-kernels; do
    quick+=(--config "profile.dev.package.$crate.opt-level=0" --config "profile.dev.package.$crate.debug=false")
done

# Takes a name for the installation, and where cargo finds the program.
install_and_solve() {
    cargo install --quiet --debug --locked "${quick[@]}" --root "$work/$1" "${@:2}"
    "$work/$1/bin/minmarg" solve "$work/minmarg-$version/examples/depots.lp" | grep 'objective *72$'
}

# A new project that is the backend's README. Takes its name, and what follows `minmarg-good-lp =`.
build_and_solve() {
    local readme=$work/minmarg-good-lp-$version/README.md
    cargo new --quiet --vcs none "$1"
    sed -n '/^good_lp =/p' "$readme" >>"$1/Cargo.toml"
    echo "minmarg-good-lp = $2" >>"$1/Cargo.toml"
    sed -n '/^```rust/,/^```$/{/^```/!p}' "$readme" >"$1/src/main.rs"
    cp "$checkout/Cargo.lock" "$1"
    cargo run --quiet "${quick[@]}" --manifest-path "$1/Cargo.toml" | grep 'best value 8$'
}

# The builds below are the verification.
cargo package --quiet --locked --no-verify --allow-dirty --target-dir "$work/target" "${crates[@]/#/--package=}"
for crate in "${crates[@]}"; do
    tar -xmzf "$work/target/package/$crate-$version.crate" -C "$work"
    for file in LICENSE-MIT LICENSE-APACHE; do
        cmp "$file" "$work/$crate-$version/$file"
    done
    grep -qx "# $crate" "$work/$crate-$version/README.md" || { echo "$crate has no readme" >&2; exit 1; }
    for key in description license keywords categories rust-version; do
        grep -q "^$key = " "$work/$crate-$version/Cargo.toml" || { echo "$crate has no $key" >&2; exit 1; }
    done
done

scripts/snapshot.sh "$work/repository"
cd "$work"

echo "From a git URL:"
# Cargo takes its checkouts to be unchanged, and would reuse an earlier run's build. A setting of this run prevents that.
install_and_solve from-git --git "file://$work/repository" minmarg-cli \
    --config "profile.dev.package.minmarg-kernels.codegen-units=$$"
build_and_solve with-git "{ git = \"file://$work/repository\" }"

echo "From the packages:"
# The unpacked packages stand in for the registry, which does not have them yet.
{
    echo "[patch.crates-io]"
    for crate in minmarg-kernels minmarg minmarg-good-lp; do
        echo "$crate = { path = \"$work/$crate-$version\" }"
    done
} >.cargo/config.toml
cargo update --quiet --workspace --manifest-path "minmarg-cli-$version/Cargo.toml"
install_and_solve from-packages --path "minmarg-cli-$version"
build_and_solve with-packages "\"$version\""
