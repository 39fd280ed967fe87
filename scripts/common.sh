# shellcheck shell=bash
# Set-up that the scripts share. All that it prints goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Absolute, because cargo runs in the checkout and the caller may be elsewhere.
target=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")

rust_version=1.95.0
build_packages=(
  build-essential autoconf automake libtool libzstd-dev zlib1g-dev
  libmlir-22-dev mlir-22-tools llvm-22-dev libclang-22-dev libpolly-22-dev clang-22
)

say() { printf 'iolb: %s\n' "$*" >&2; }

fail() {
  say "$@"
  exit 1
}

# isl's autotools split paths at spaces.
avoid_spaces() {
  if [[ $target == *[[:space:]]* ]]; then
    target=${XDG_CACHE_HOME:-$HOME/.cache}/iolb/target-$(cksum <<<"$target" | cut -d' ' -f1)
    [[ $target != *[[:space:]]* ]] || fail "set CARGO_TARGET_DIR to a path without a space, which isl needs"
  fi
  if [[ $root == *[[:space:]]* && -z ${CONFIG_SITE:-} ]]; then
    export CONFIG_SITE=$target/isl.site
    install -C -D -m 644 "$root/.cargo/isl.site" "$CONFIG_SITE"
  fi
}
avoid_spaces
export CARGO_TARGET_DIR=$target

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    fail "sudo is missing; run this as root, then try again: $*"
  fi
}

apt_get() { as_root env DEBIAN_FRONTEND=noninteractive apt-get -q "$@" >&2 </dev/null; }

is_installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

is_available() { LC_ALL=C apt-cache policy "$1" | grep 'Candidate: [0-9]' >/dev/null; }

# One broken source must not stop us: the installation says if something is really missing.
update_apt() { apt_get update || say "apt-get update failed; going on with the lists at hand"; }

install_packages() {
  command -v apt-get >/dev/null ||
    fail "this script needs Debian or Ubuntu; see docs/install.md for other systems"
  local package missing=()
  for package; do
    is_installed "$package" || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  say "installing with apt: ${missing[*]}"
  update_apt
  if [[ ${missing[*]} == *mlir-22* ]] && ! is_available libmlir-22-dev; then
    add_llvm_repository
  fi
  apt_get install -y --no-install-recommends "${missing[@]}"
}

add_llvm_repository() {
  local release key=/etc/apt/keyrings/apt.llvm.org.asc list=/etc/apt/sources.list.d/llvm-22.list
  # shellcheck source=/dev/null
  release=$(. /etc/os-release && echo "${UBUNTU_CODENAME:-${VERSION_CODENAME:-}}")
  local url=https://apt.llvm.org/$release suite=llvm-toolchain-$release-22
  say "this distribution has no MLIR 22; adding LLVM's own repository in $list"
  install_packages ca-certificates curl
  curl -fsS -o /dev/null "$url/dists/$suite/Release" ||
    fail "cannot get MLIR 22 for '$release' from apt.llvm.org; see docs/install.md"
  as_root mkdir -p "${key%/*}"
  curl -fsS https://apt.llvm.org/llvm-snapshot.gpg.key | as_root tee "$key" >/dev/null
  echo "deb [signed-by=$key] $url/ $suite main" | as_root tee "$list" >/dev/null
  update_apt
}

has_recent_rust() {
  local found
  found=$(cargo --version 2>/dev/null | cut -d' ' -f2) || return 1
  printf '%s\n' "$rust_version" "$found" | sort -V -C
}

# Leaves the user's default toolchain and shell profile as they are.
install_rust() {
  local rustup_bin=${CARGO_HOME:-$HOME/.cargo}/bin
  has_recent_rust && return
  export PATH=$rustup_bin:$PATH
  has_recent_rust && return
  if ! command -v rustup >/dev/null; then
    install_packages ca-certificates curl
    say "installing rustup in $rustup_bin"
    curl -fsS --proto '=https' https://sh.rustup.rs |
      sh -s -- -y --no-modify-path --default-toolchain none >&2 ||
      fail "cannot install rustup; install Rust $rust_version or later and try again"
  fi
  if ! rustup toolchain list | grep "^$rust_version" >/dev/null; then
    say "installing Rust $rust_version with rustup"
    rustup toolchain install "$rust_version" --profile minimal -c clippy -c rustfmt >&2 ||
      fail "cannot install Rust; install $rust_version or later and try again"
  fi
  export RUSTUP_TOOLCHAIN=$rust_version
}

# Installs what a build needs, and the packages given.
set_up() {
  install_packages "${build_packages[@]}" "$@"
  install_rust
}

# In the checkout, where cargo finds .cargo/config.toml.
build_release() {
  local quiet=(--quiet)
  if [ ! -x "$target/release/iolb" ]; then
    say "building in $target/release, which takes some minutes the first time"
    quiet=()
  fi
  (cd "$root" && cargo build --release --locked "${quiet[@]}" -p iolb -p iolb-plugin >&2 </dev/null)
}
