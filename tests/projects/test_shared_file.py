"""Commands that save to a project which somebody else saves to during the run."""

import errno
import os
import subprocess
import sys
import threading
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from core.cli import project as command
from core.errors import InputError
from core.job import Job
from core.workspace.archive import Overtaken, Saved, load_project, save_project
from core.workspace.archive.merging import holds_news, save_merged
from core.workspace.export import drafts, files
from core.workspace.project.project import Project
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup
from main import main
from tests.projects.make_sample import FOLDER
from tests.projects.test_project_commands import write_prices


def project(words):
    """ "a1 b2" has the set-ups a and b, with the seeds 1 and 2. The first is in use."""
    return Project(tuple(Setup(word[:-1], risk=RiskChoices(seed=int(word[-1]))) for word in words.split()))


def held(path):
    return " ".join(f"{each.name}{each.risk.seed}" for each in load_project(path, Job()).project.setups)


@pytest.mark.parametrize(
    ("base", "mine", "theirs", "window", "commands"),
    [
        ("a0", "a1", "a2", "a2 a (mine)1", "a2 a (command)1"),
        ("a0", "a0 b1", "a0 c2", "a0 c2 b1", None),
        ("a0 b0", "a1 b0", "a0 b2", "a1 b2", None),
        ("a0", "a0", "a2", "a2 a (mine)0", "a2"),
        ("a0 b1", "a0", "a0 b1 c2", "a0 c2", None),
        ("a0 b1", "a0", "a0 b2", "a0 b2", None),
        ("a0 b1", "a0 b2", "a0", "a0 b2", None),
        ("a0 b1", "a3 b1", "a0", "a3 b1", "a3"),
        ("a0 b1", "a3 b1", "a0 c1", "a3 c1", None),
        ("a0 b1", "a0", "b1", "a0", None),
        ("a0", "a1", "A2", "A2 a (mine)1", "A2 a (command)1"),
        (None, "a1 b1", "a2 b1 c3", "a2 b1 c3 a (mine)1", "a2 b1 c3 a (command)1"),
    ],
)
def test_no_change_of_either_side_is_lost(tmp_path, base, mine, theirs, window, commands):
    for dear, expected in ((["a"], window), (None, commands or window)):
        save_project(path := tmp_path / "p.kdesk", Saved(project(theirs)), Job())
        save_merged(path, Saved(project(mine)), Job(), base and project(base), dear)
        assert held(path) == expected


def test_added_names_are_distinct_and_within_the_limits(tmp_path):
    path, long = tmp_path / "p.kdesk", "x" * 60
    save_project(path, Saved(project(f"{long}0")), Job())
    for seed in (1, 2, 2):
        save_merged(path, Saved(project(f"{long}{seed}")), Job(), None, ())
    assert held(path) == f"{long}0 {long[:53]} (mine)1 {long[:51]} (mine 2)2"
    before, many = path.read_bytes(), project(" ".join(f"s{number}-9" for number in range(199)))
    with pytest.raises(InputError, match="more than 200 set-ups"):
        save_merged(path, Saved(many), Job(), None, ())
    assert path.read_bytes() == before


@pytest.mark.parametrize("sample", sorted(FOLDER.glob("*.kdesk")), ids=lambda path: path.name)
def test_a_project_is_the_same_after_a_save_and_merges_with_itself_to_no_more(tmp_path, sample):
    path, saved = tmp_path / "p.kdesk", load_project(sample, Job())
    written = save_project(path, saved, Job())
    again, size = load_project(path, Job()), path.stat().st_size
    assert written.digest == again.revision.digest and not holds_news(path, again.project, saved.project)
    save_merged(path, saved, Job(), None, ())
    merged = load_project(path, Job())
    assert (merged.project.names, len(merged.fits)) == (saved.project.names, len(saved.fits))
    assert path.stat().st_size <= size * 1.01


def test_nobody_saves_between_the_check_and_the_renaming(tmp_path, monkeypatch):
    path, rename, refused = tmp_path / "p.kdesk", files._replace_patiently, []
    first = save_project(path, Saved(project("a0")), Job())

    def rival():
        try:
            save_project(path, Saved(project("a2")), Job(), first)
        except Overtaken:
            refused.append(True)

    def dawdle(*paths):
        monkeypatch.undo()
        other.start()
        other.join(0.3)
        rename(*paths)

    other = threading.Thread(target=rival)
    monkeypatch.setattr(files, "_replace_patiently", dawdle)
    save_project(path, Saved(project("a1")), Job(), first)
    other.join()
    assert refused and held(path) == "a1" and list(tmp_path.iterdir()) == [path]


def test_a_save_does_not_wait_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "_TURN_SECONDS", 0.05)
    with drafts.turn_at(tmp_path / "p.kdesk"), pytest.raises(InputError, match="another window or command is saving"):
        save_project(tmp_path / "p.kdesk", Saved(Project()), Job())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "models"),
    [
        ("rolling a.csv --setup new", {"Set-up 1": "sv-qml", "new": "rolling"}),
        ("rolling a.csv", {"Set-up 1": "sv-qml", "Set-up 1 (command)": "rolling"}),
        ("p.kdesk", {"Set-up 1": "sv-qml"}),
        ("p.kdesk --source b.csv", {"Set-up 1": "sv-qml", "Set-up 1 (command)": "ewma"}),
    ],
)
def test_a_command_keeps_what_was_saved_during_its_run(tmp_path, monkeypatch, capsys, words, models):
    monkeypatch.chdir(tmp_path)
    write_prices(Path("a.csv"), 100)
    write_prices(Path("b.csv"), 110)
    assert main(["run", "ewma", "a.csv", "--save", "p.kdesk"]) == 0
    save = command.save

    def overtaken(path, *rest):
        now = load_project(path, Job()).project
        edited = replace(now.setup, volatility=replace(now.setup.volatility, model="sv-qml"))
        save_project(path, Saved(now.with_setup(edited)), Job())
        save(path, *rest)

    monkeypatch.setattr(command, "save", overtaken)
    assert main(f"run {words} --save p.kdesk".split()) == 0
    assert "p.kdesk was changed during this run" in capsys.readouterr().err
    assert {each.name: each.volatility.model for each in load_project(Path("p.kdesk"), Job()).project.setups} == models


_TOGETHER = """
import sys
from core.cli import project
from main import main

def save(*given, save=project.save):
    print("ready", file=sys.stderr, flush=True)
    sys.stdin.read()
    save(*given)

project.save = save
sys.exit(main(sys.argv[1:]))
"""


def test_commands_that_add_set_ups_at_once_all_keep_theirs_and_share_the_table(tmp_path):
    write_prices(data := tmp_path / "a.csv", 100)
    path, names = tmp_path / "p.kdesk", {"one": "Close", "two": "Market", "three": "Close"}
    start = [sys.executable, "-c", _TOGETHER, "run", "ewma", data, "--save", path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    runs = [
        subprocess.Popen([*start, "--setup", name, "--column", column], cwd=FOLDER.parents[1], text=True, **pipes)
        for name, column in names.items()
    ]
    assert [run.stderr.readline() for run in runs] == ["ready\n"] * 3
    for run in runs:
        run.stdin.close()
    for run in runs:
        with run:
            assert run.wait() == 0
    assert {each.name: each.source.series.name for each in load_project(path, Job()).project.setups} == names
    with zipfile.ZipFile(path) as archive:
        assert sum(name.endswith(".txt") for name in archive.namelist()) == 1
    assert sorted(tmp_path.iterdir()) == [data, path]


def test_a_merge_that_runs_out_of_room_leaves_the_file_whole(tmp_path, monkeypatch):
    save_project(path := tmp_path / "p.kdesk", Saved(project("a2")), Job())

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="the disk is full"):
        save_merged(path, Saved(project("a1")), Job(), None, ())
    assert held(path) == "a2" and list(tmp_path.iterdir()) == [path]
