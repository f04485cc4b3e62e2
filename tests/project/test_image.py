"""What `make image` asks of each container engine, here of stand-ins that note their arguments."""

import os
import subprocess

import pytest
from specimens import ROOT

ENGINES = "docker", "podman", "buildah"
STAND_IN = """#!/bin/sh
[ "$1" = info ] && exit {info}
echo "{name} $*" >> "{log}"
case $1 in from) echo box ;; inspect) printf 'mpirun\\n-n\\n2\\n' ;; run) exit {run} ;; esac
"""


@pytest.fixture
def script(tmp_path):
    """Runs the script where only some engines work, and returns its process and the engines' calls."""

    def call(step, working, run=0, **variables):
        log = tmp_path / "log"
        log.write_text("")
        for name in ENGINES:
            text = STAND_IN.format(name=name, log=log, info=int(name not in working), run=run)
            (tmp_path / name).write_text(text)
            (tmp_path / name).chmod(0o755)
        command = ["bash", ROOT / "containers" / "image.sh", *step.split()]
        environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}", **variables}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done, log.read_text().splitlines()

    return call


@pytest.mark.parametrize("first", range(3))
def test_the_first_engine_that_works_builds_the_tests_on_the_users_image(script, first):
    done, (users, tests) = script("build", ENGINES[first:], BASE="mine", IMAGE="asr")
    assert done.returncode == 0 and users.startswith(f"{ENGINES[first]} build")
    assert "--tag asr --build-arg BASE=mine" in users and "--tag asr-tests --build-arg IMAGE=asr" in tests
    assert ("--format docker" in users) == (first > 0)


def test_no_other_engine_stands_in_for_the_chosen_one(script):
    done, calls = script("build", ["docker"], ENGINE="podman")
    assert done.returncode and "No container engine works (tried: podman)" in done.stderr and not calls


@pytest.mark.parametrize("engine", ENGINES)
def test_a_failure_in_the_container_fails_the_script_and_leaves_no_container(script, engine):
    done, calls = script("test -k lag", [engine], run=3)
    assert done.returncode == 3 and any(call.endswith("python -m pytest -k lag") for call in calls)
    assert calls[-1] == "buildah rm box" or "--rm" in calls[-1]


def test_buildah_is_given_the_images_own_command(script):
    assert "buildah run box -- mpirun -n 2" in script("demo", ["buildah"])[1]
