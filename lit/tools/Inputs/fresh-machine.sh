# shellcheck shell=bash disable=SC2317 # The set-up calls these functions.
# usage: fresh-machine.sh USER_ID has-mlir|needs-repository|unsupported
# Runs the scripts' set-up on a mock of an empty machine, which prints each change in place of making it.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/../../../scripts/common.sh"
user=$1 distribution=$2

show() { echo "would run: $*" >&2; }
id() { echo "$user"; }
sudo() {
  printf 'with sudo ' >&2
  "$@"
}
env() { show "${@:2}"; }
mkdir() { show mkdir "$@"; }
tee() { show tee "$@" "$(cat)"; }
sh() { show sh "$@" "$(cat)"; }
dpkg-query() { return 1; }
apt-get() { show apt-get "$@"; }
apt-cache() { [ "$distribution" != has-mlir ] || echo '  Candidate: 1:22.1.8'; }
curl() { [ "$distribution" != unsupported ] && echo "<${*: -1}>"; }
cargo() { echo 'cargo 1.75.0'; }
rustup() { show rustup "$@"; }

# shellcheck disable=SC2119 # No packages beyond those of the build.
set_up
echo "toolchain: $RUSTUP_TOOLCHAIN" >&2
