"""Makes and builds plugins with `aureole new`, as a user does."""

import subprocess

import harness

HOT_LOOP_KINDS = ["reconstruction", "opacity", "coupling"]
KINDS = ["problem", "metric", "tetrad", "angles", *HOT_LOOP_KINDS]


def shell(*command, cwd, env=None):
    """Runs a command that must succeed, and returns what it printed."""
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def new_plugin(kind, parent, program=harness.PROGRAM):
    """Builds the plugin my_KIND in its own folder of `parent`, and returns its configuration."""
    name = f"my_{kind}"
    shell(program, "new", kind, name, cwd=parent)
    assert "warning" not in shell("make", "-C", name, cwd=parent)
    return parent / name / f"{name}.json"
