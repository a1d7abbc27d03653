# What the run scripts share. Source it from bash.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# need_packages PACKAGE...: installs the Debian packages that are missing; elsewhere, names them.
need_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Make sure you have the equivalents of: $*" >&2
    return
  fi
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing missing packages: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  # Two scripts may run side by side, and apt would refuse the second.
  local alone=(flock "$root/tests/lib.sh" "${as_root[@]}")
  "${alone[@]}" apt-get update -qq >&2
  "${alone[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# build_targets DIR "CMAKE ARGUMENTS" TARGET...: configures and builds, leaving stdout alone.
# Unless the arguments give a build type, the build is unoptimised, which is quickest.
build_targets() {
  local dir=$1 arguments
  read -ra arguments <<<"$2"
  shift 2
  need_packages g++ cmake ninja-build libasio-dev
  cmake -S "$root" -B "$dir" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None \
    "${arguments[@]}" >&2
  cmake --build "$dir" --parallel "$(nproc)" --target "$@" >&2
}

# build_and_test DIR "CMAKE ARGUMENTS" [CTEST ARGUMENT...]: builds all the tests and runs them.
build_and_test() {
  need_packages libboost-test-dev libcli11-dev nlohmann-json3-dev libssl-dev openssl pkg-config git \
    dpkg-dev file libmodbus-dev mbpoll socat python3 python3-pymodbus python3-serial \
    python3-serial-asyncio libyaml-dev libzip-dev libexpat1-dev libpcap-dev xxd bsdextrautils
  build_targets "$1" "-DCOMODBUS_BUILD_TESTS=ON $2" all
  # .cmake/test-slots.cmake says how the tests share the slots.
  ctest --test-dir "$1" --parallel $((10 * $(nproc))) --output-on-failure --no-tests=error "${@:3}"
}
