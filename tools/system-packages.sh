#!/bin/sh
# Installs the system packages that `build`, `demo`, `test`, `prove` or `windows` lacks. Where that
# is not permitted it prints the one command that would, and goes on; in CI it fails.
set -u
packages=""

# need COMMAND APT DNF PACMAN BREW: the package that holds COMMAND, for each manager; - for none.
need() {
    command -v "$1" >/dev/null && return
    shift "$column"
    [ "$1" = - ] || packages="$packages $1"
}

if command -v apt-get >/dev/null; then
    column=1 install="apt-get update -qq && apt-get install -y -qq --no-install-recommends"
elif command -v dnf >/dev/null; then
    column=2 install="dnf install -y"
elif command -v pacman >/dev/null; then
    column=3 install="pacman -S --needed --noconfirm"
else
    column=4 install="brew install"
fi

if [ "$1" = build ]; then
    need cc build-essential gcc gcc -
    headers='import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")'
    "${PYTHON:-python3}" -c "$headers" 2>/dev/null ||
        need python-headers "python3-venv python3-dev" python3-devel python python
elif [ "$1" = windows ]; then
    need cmake cmake cmake cmake cmake
    need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32 mingw64-gcc mingw-w64-gcc mingw-w64
    need wine "wine wine64" wine wine -
elif [ "$1" != prove ]; then
    need qemu-system-arm qemu-system-arm qemu-system-arm qemu-system-arm qemu
    need arm-none-eabi-gcc gcc-arm-none-eabi arm-none-eabi-gcc-cs arm-none-eabi-gcc arm-none-eabi-gcc
fi
if [ "$1" = prove ] || [ "$1" = test ]; then
    need frama-c frama-c-base frama-c - -
    need why3 why3 why3 - -
    need z3 z3 z3 - -
fi
if [ "$1" = test ]; then
    need cmake cmake cmake cmake cmake
    need cppcheck cppcheck cppcheck cppcheck cppcheck
    need qemu-system-riscv32 qemu-system-misc qemu-system-riscv qemu-system-riscv -
    need riscv64-unknown-elf-gcc gcc-riscv64-unknown-elf - - -
    ls "$(clang --print-runtime-dir 2>/dev/null)"/libclang_rt.fuzzer* >/dev/null 2>&1 ||
        need libfuzzer "clang libclang-rt-dev" "clang compiler-rt" "clang compiler-rt" -
    need g++ g++ gcc-c++ gcc -
    need avr-gcc "gcc-avr avr-libc" - - -
    need arduino-builder "arduino-builder arduino-core-avr avr-libc" - - -
    need simavr simavr - - -
    need qemu-aarch64 qemu-user - - -
    need aarch64-linux-gnu-gcc "gcc-aarch64-linux-gnu libc6-dev-arm64-cross" - - -
    need s390x-linux-gnu-gcc "gcc-s390x-linux-gnu libc6-dev-s390x-cross" - - -
    need chromium chromium chromium chromium -
    need chromedriver chromium-driver chromedriver - -
fi
[ -z "$packages" ] && exit 0

command="$install$packages"
echo "Installing:$packages"
export DEBIAN_FRONTEND=noninteractive
if [ "$column" = 4 ] || [ "$(id -u)" = 0 ]; then
    sh -c "$command" && exit 0
elif command -v sudo >/dev/null && { [ -t 0 ] || sudo -n true 2>/dev/null; }; then
    sudo sh -c "$command" && exit 0
fi
[ "$column" = 4 ] || command="sudo sh -c '$command'"
printf '\nCould not install them, so what needs them is left out. To install them:\n  %s\n\n' \
    "$command" >&2
[ -z "${CI:-}" ]
