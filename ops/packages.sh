# shellcheck shell=bash
# Sourced by the scripts: what forerun needs from Debian, and how to get what is missing.

# shellcheck disable=SC2034  # each script uses the lists that it needs
BUILD_PACKAGES=(build-essential cmake pkg-config tzdata libavro-dev libcsv-dev libgsl-dev libjansson-dev
  libyaml-dev librdkafka-dev libcurl4-openssl-dev libssl-dev libmicrohttpd-dev libsqlite3-dev zlib1g-dev libzip-dev libexpat1-dev)
# shellcheck disable=SC2034
TEST_PACKAGES=(libcmocka-dev python3-venv kcat openssl prometheus prometheus-alertmanager dpkg-dev file)
# shellcheck disable=SC2034
LINT_PACKAGES=(clang-format clang-tidy git shellcheck)

CACHE=${FORERUN_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/forerun}

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "This needs root, and there is no sudo: $*" >&2
    return 1
  fi
}

# The tests want only these packages' programs. Masked beforehand, their services start neither on installing
# nor at boot; `systemctl unmask` undoes it.
mask_services() {
  local package unit
  for package in "$@"; do
    unit=/etc/systemd/system/$package.service
    if [[ $package == prometheus* && ! -e $unit ]]; then
      echo "Masking $package.service, so that it does not start" >&2
      as_root mkdir -p "${unit%/*}" && as_root ln -s /dev/null "$unit" || return
    fi
  done
}

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2 && mask_services "${missing[@]}" &&
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Debian's npm brings hundreds of packages, so one that came some other way is welcome.
install_build_tools() {
  command -v npm >/dev/null || set -- "$@" npm
  install_packages "${BUILD_PACKAGES[@]}" "$@"
}

# Prints the path of a virtual environment, outside the checkout, that holds a requirements file's packages.
python_environment() {
  local folder
  folder=$CACHE/python-$(sha256sum <"$1" | cut -c1-12)
  if [ ! -e "$folder/ready" ]; then
    /usr/bin/python3 -m venv --clear "$folder" >&2 && "$folder/bin/pip" install -q -r "$1" >&2 || return
    touch "$folder/ready"
  fi
  echo "$folder"
}

# build FOLDER "TARGET..." [CMAKE-OPTION...]: quiet unless it fails.
build() {
  local folder=$1 targets
  read -ra targets <<<"$2"
  shift 2
  mkdir -p "$folder"
  echo "Building in $folder" >&2
  if ! { cmake -S "$ROOT" -B "$folder" "$@" && cmake --build "$folder" --parallel "$(nproc)" --target "${targets[@]}"; } \
    >"$folder/build.log" 2>&1; then
    tail -n 60 "$folder/build.log" >&2
    return 1
  fi
}
