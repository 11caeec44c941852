# Installs what the test scripts lack, and says so. Source it from the top of the checkout.
# shellcheck shell=bash

say() {
    printf '==> %s\n' "$*" >&2
}

has_apt() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        say "there is no sudo; as root, run: $*"
        return 1
    fi
}

# Installs those of the named Debian packages that are missing. Fails if it cannot.
install_packages() {
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    say "installing with apt-get: ${missing[*]}"
    # One broken source fails the update, though the others may well have the packages.
    as_root apt-get update -qq || say "apt-get update failed; trying with the lists at hand"
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# A Python environment of the checkout's own, which `cargo clean` removes.
venv=$PWD/target/venv

# Makes that environment, and installs those of the named Python packages that it lacks.
install_python_packages() {
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        if ! python3 -c 'import ensurepip, venv' 2>/dev/null; then
            has_apt || { say "install Python 3 with its venv module, and run this again"; return 1; }
            install_packages python3 python3-venv
        fi
        say "making a Python environment in $venv"
        python3 -m venv --clear "$venv"
    fi
    local package missing=()
    for package in "$@"; do
        "$venv/bin/python" -m pip show "${package%%[<>=~]*}" >/dev/null 2>&1 || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    say "installing with pip: ${missing[*]}"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "${missing[@]}"
}
