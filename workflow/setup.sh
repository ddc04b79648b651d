# Sourced by ./run and ./check: brings .venv in line with the lock file and puts it on PATH.
# $root is the checkout, and $extras the optional dependencies wanted.

venv="$root/.venv"
# The folder's own name counts, because a virtual environment does not survive a move.
state=$( (echo "$root" && cat "$root/requirements.lock" "$root/pyproject.toml") | cksum | tr ' ' -)

if [ ! -e "$venv/ready-$state${extras:+-all}" ] || ! "$venv/bin/python" -c '' 2>/dev/null; then
    python=${PYTHON:-python3}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "qemscale needs Python 3.11 or later; name one with PYTHON=python3.12 $0" >&2
        exit 2
    fi
    echo "Installing the locked packages into $venv; this takes a few minutes, once." >&2
    if [ ! -e "$venv/ready-$state" ] || ! "$venv/bin/python" -c '' 2>/dev/null; then
        # Not `--clear`: $python may be this very environment's.
        python=$("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))')
        rm -rf "$venv"
        "$python" -m venv "$venv"
    fi
    (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --constraint requirements.lock --editable ".$extras")
    touch "$venv/ready-$state" "$venv/ready-$state${extras:+-all}"
fi

PATH="$venv/bin:$PATH"
export PATH
