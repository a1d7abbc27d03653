# What tests/hosts/run and tests/portability/run share. Source it from bash.
source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

clang_with_libcxx=$root/tests/hosts/clang-with-libcxx

includes() { printf '#include "%s"\n' "$@"; }

every_header() { find "$root/include" -name '*.hpp' ! -name src.hpp | sort; }

# Debian's Boost 1.81 cannot be installed beside the 1.74 that Boost.Test comes from, so its headers
# are unpacked into the build folder. This sets boost_include to them.
need_boost_181() {
  local folder=$root/build/boost-1.81
  boost_include=$folder/unpacked/usr/include
  [[ ! -d $boost_include ]] || return 0
  mkdir -p "$folder"
  (
    cd "$folder" || exit
    apt-get download -qq libboost1.81-dev
    dpkg -x libboost1.81-dev_*.deb partly-unpacked
    mv partly-unpacked unpacked
    rm libboost1.81-dev_*.deb
  ) >&2
}
