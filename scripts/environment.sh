# Sourced from the repository's root: creates or reuses .venv, and activates it.

[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
. .venv/bin/activate

wanted=$(cat python/requirements-dev.txt benches/experiments/requirements.txt)
if [ "$wanted" != "$(cat .venv/installed 2>/dev/null)" ]; then
    pip install --quiet --disable-pip-version-check \
        -r python/requirements-dev.txt -r benches/experiments/requirements.txt
    printf '%s\n' "$wanted" >.venv/installed
fi
