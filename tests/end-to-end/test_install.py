import subprocess
from pathlib import Path

import pytest
from product import FORERUN, forerun

BUILD = Path(FORERUN).parent
BROUGHT = [
    "bin/forerun",
    "lib/systemd/system/forerun@.service",
    "share/bash-completion/completions/forerun",
    "share/doc/forerun/README.md",
    "share/forerun/examples/sites/concourse.yaml",
    "share/forerun/schemas/forecasts.avsc",
    "share/man/man1/forerun.1",
]


def output(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.long
def test_the_package_brings_everything_and_runs_elsewhere(tmp_path):
    output("cpack", "-B", tmp_path, cwd=BUILD)
    (package,) = tmp_path.glob("forerun_*.deb")
    assert "librdkafka1" in output("dpkg-deb", "--field", package, "Depends")
    output("dpkg-deb", "--extract", package, tmp_path / "root")
    usr = tmp_path / "root/usr"
    assert [name for name in BROUGHT if not (usr / name).is_file()] == []
    log = output("awk", "-f", usr / "share/forerun/examples/museum.awk")
    said = output(usr / "bin/forerun", "replay", "-", "--out", "run", "--trials", 8, input=log, cwd=tmp_path)
    assert "Rejected: nothing" in said
    assert output(usr / "bin/forerun", "--version").split()[1] in package.name


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("rep", "replay report"), ("replay --thr", "--threads"), ("cat fore", "forecasts")],
)
def test_the_shell_completes_commands_options_and_topics(typed, offered):
    script = forerun("--manual", "bash").stdout
    script += (
        f"COMP_WORDS=(forerun {typed}); COMP_CWORD={len(typed.split())}; _forerun; echo ${{COMPREPLY[*]}}"
    )
    assert sorted(output("bash", "-c", script).split()) == offered.split()
