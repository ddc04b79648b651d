# Sourced by ./run and ./check: brings .venv in line with the lock file and puts it on PATH.
# $root is the checkout, and $extras the optional dependencies wanted.

venv="$root/.venv"
# The folder's own name counts, because a virtual environment does not survive a move.
state=$( (echo "$root" && cat "$root/requirements.lock" "$root/pyproject.toml") | cksum | tr ' ' -)

real() {
    "$1" -c 'import os, sys; print(os.path.realpath(sys.executable))' 2>/dev/null
}

# Whether .venv has the packages that $1 stands for, on the interpreter that was asked for, if any.
ready() {
    [ -e "$venv/ready-$state$1" ] && own=$(real "$venv/bin/python") &&
        { [ -z "${PYTHON:-}" ] || [ "$own" = "$(real "$PYTHON")" ]; }
}

# uv is several times as fast as pip. The user's own comes first, with the user's settings for it.
with_uv() {
    command -v uv >/dev/null || return 1
    uv --quiet "$@" && return
    echo "uv failed; trying another way." >&2
    return 1
}

if ! ready "${extras:+-all}"; then
    if ! ready ''; then
        # Resolved first, because it may be this very environment's.
        python=$(real "${PYTHON:-$venv/bin/python}" || real "${PYTHON:-python3}") || python=false
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "qemscale needs Python 3.11 or later; name one with PYTHON=python3.12 $0" >&2
            exit 2
        fi
        rm -rf "$venv"
        with_uv venv --seed --python "$python" "$venv" || "$python" -m venv --clear "$venv"
    fi
    echo "Installing the locked packages into $venv, once." >&2
    (
        cd "$root"
        set -- --constraint requirements.lock --editable ".$extras"
        # Python compiles just the modules that it imports, unless it may not keep the result.
        compile=--no-compile
        [ -z "${PYTHONDONTWRITEBYTECODE:-}" ] || compile=--compile UV_COMPILE_BYTECODE=1
        export UV_COMPILE_BYTECODE="${UV_COMPILE_BYTECODE:-0}"
        with_uv pip install --python "$venv/bin/python" "$@" ||
            "$venv/bin/python" workflow/fetch_uv.py pip install --python "$venv/bin/python" "$@" ||
            "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$compile" "$@"
        # No installer compiles an editable package, and each job would then do it again.
        [ "$compile" = --no-compile ] || "$venv/bin/python" -m compileall -q workflow/qemscale || true
    )
    touch "$venv/ready-$state" "$venv/ready-$state${extras:+-all}"
fi

PATH="$venv/bin:$PATH"
export PATH
