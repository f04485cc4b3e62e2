#!/usr/bin/env bash
# Builds and tests the image with Docker, Podman or buildah. `make image` takes all three steps.
#
#   image.sh build             build IMAGE, and IMAGE-tests on top of it
#   image.sh demo              run IMAGE's own command, which is the demo on two ranks
#   image.sh test [ARGUMENTS]  run pytest in IMAGE-tests, on this checkout as it is now
#
# ENGINE is the first of the three that works, BASE the Dockerfile's, and IMAGE asr-dolfinx, unless they are set.
set -euo pipefail
cd "$(dirname "$0")/.."
image=${IMAGE:-asr-dolfinx}

fail() {
  echo "$1" >&2
  exit 1
}

# Being on the PATH is not enough: Docker's client may have no daemon to talk to.
working_engine() {
  local candidates=${ENGINE:-docker podman buildah} candidate
  for candidate in $candidates; do
    if "$candidate" info >/dev/null 2>&1; then
      echo "$candidate"
      return
    fi
  done
  fail "No container engine works (tried: $candidates). Install or start one; its command 'info' tells what is wrong."
}

build() {
  # Podman's and buildah's own format has no place for the stop signal.
  case $engine in
    *docker) "$engine" build "$@" . ;;
    *) "$engine" build --format docker "$@" . ;;
  esac
}

# run IMAGE [COMMAND...], in a container that is removed afterwards.
run() {
  # SELinux would deny the container the checkout, and the ranks need more shared memory than the usual 64 MB.
  local options=(--volume "$PWD:/checkout:ro" --security-opt label=disable --shm-size 1g)
  if [[ $engine != *buildah ]]; then
    "$engine" run --rm "${options[@]}" "$@"
    return
  fi
  local command=("${@:2}") each_word='{{range .OCIv1.Config.Cmd}}{{println .}}{{end}}'
  if ((${#command[@]} == 0)); then # buildah does not fall back on the image's command
    mapfile -t command < <("$engine" inspect --type image --format "$each_word" "$1")
  fi
  container=$("$engine" from --pull-never "${options[@]}" "$1")
  trap '"$engine" rm "$container" >/dev/null' EXIT
  "$engine" run "$container" -- "${command[@]}"
}

engine=$(working_engine)
case ${1:-} in
  build)
    build --file containers/Dockerfile --tag "$image" ${BASE:+--build-arg "BASE=$BASE"}
    build --file containers/Dockerfile.tests --tag "$image-tests" --build-arg "IMAGE=$image"
    ;;
  demo) run "$image" ;;
  test) run "$image-tests" python -m pytest "${@:2}" ;;
  *) fail "Usage: $0 build | demo | test [pytest's arguments]" ;;
esac
