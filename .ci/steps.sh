# What the CI scripts share.
set -euo pipefail
cd "$(dirname "$0")/.."
export CI=true NO_COLOR=1 TOLAND_TEST_WASM=1

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
# Builds run without a network wherever the system lets us take it away.
offline() { if unshare -n true 2>/dev/null; then unshare -n "$@"; else "$@"; fi; }

install_packages() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}
