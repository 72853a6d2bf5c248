"""A world whose faults can be worked out by eye, and a browser to look at reports with."""

import os
import shutil
import subprocess

import pytest
from msgspec.structs import replace

from conformance import check_states
from conformance.names import agent_id
from sugarscape_ref.state import Agent, world

HOSTILE = "</script><img src=x onerror=\"document.title='owned'\">]]>&\x1b"
# Only (2,1) has sugar. An agent at (1,1), with vision 1, must go there.
CAPACITY = [[0] * 4, [0, 0, 3, 0], [0] * 4, [0] * 4]


def step_to(position, *, name=7, step=1, **changes):
    """The states around a step that ends on `position`, with the sugar that it would then hold."""
    agent = Agent(agent_id(name), (1, 1), sugar=10, metabolism=1, vision=1)
    x, y = position
    sugar = [list(row) for row in CAPACITY]
    gained, sugar[y][x] = sugar[y][x], 0
    moved = replace(agent, position=position, sugar=9 + gained, age=1, **changes)
    return [
        world(CAPACITY, [agent], step=step),
        world(CAPACITY, [moved], sugar=sugar, step=step + 1),
    ]


def judged(position, **changes):
    return check_states(step_to(position, **changes), "book")


def in_browser(page, folder):
    """The document, once Chromium has run its scripts."""
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom virtual-time-budget=3000"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={folder}"]
    done = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=180)
    return done.stdout
