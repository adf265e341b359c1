"""Running the manual's examples. As a hook of MkDocs, it shows the tutorials' output and plots."""

import base64
import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from typing import Any

from matplotlib import pyplot

BLOCK = re.compile(r"```(python|console)\n(.*?)```", re.DOTALL)
UNATTENDED = ["--yes", "--interval", "0.12", "--pause", "0.2"]


def run_block(language: str, code: str, names: dict[str, Any]) -> str:
    """Run Python among `names`, or the command of a console block, and give what it prints."""
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, "<example>", "exec"), names)
        return printed.getvalue()
    words = shlex.split(command_of(code).removeprefix("$ "))
    if "--simulate" in words:
        words += UNATTENDED
    headless = os.environ | {"SDL_VIDEODRIVER": "dummy"}
    command = [sys.executable, "-m", *words]
    return subprocess.run(
        command,
        stdout=subprocess.PIPE,
        text=True,
        env=headless,
        check=True,
        timeout=600,
        encoding="utf-8",
    ).stdout


def command_of(console: str) -> str:
    """Give the command with which a console block begins."""
    return console.replace("\\\n", "").splitlines()[0]


def _pictures() -> str:
    """Give the open figures as Markdown, and close them."""
    pictures = ""
    for number in pyplot.get_fignums():
        png = io.BytesIO()
        pyplot.figure(number).savefig(png, format="png", dpi=100, bbox_inches="tight")
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        pictures += f'\n\n<img alt="The plot that this code draws" src="{source}">'
    pyplot.close("all")
    return pictures


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Put each block's output and plots below it, on the pages of the tutorials."""
    if not page.file.src_uri.startswith("tutorials/"):
        return markdown
    names: dict[str, Any] = {"__name__": "example"}

    def with_output(block: re.Match[str]) -> str:
        language, code = block.groups()
        printed = run_block(language, code, names)
        if language == "console":
            lines = (textwrap.fill(line, 96) for line in printed.splitlines())
            return "\n".join(["```console", command_of(code), *lines, "```"])
        output = f'\n\n```text title="Output"\n{printed}```' if printed else ""
        return re.sub(r"  # -> .*", "", block[0]) + output + _pictures()

    pyplot.switch_backend("Agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return BLOCK.sub(with_output, markdown)
