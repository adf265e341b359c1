"""Turn the cross-references of numpydoc docstrings into the manual's links."""

import re

import griffe

import skp300

_ROLE = re.compile(r":(?:class|func|meth|mod):`([\w.]+)`")
_SEE_ALSO = re.compile(r"(?<=See Also\n--------\n)(?:.+\n?)+")
_ENTRY = re.compile(r"^([\w.]+) : ", re.MULTILINE)


def _link(match: re.Match[str]) -> str:
    name = match[1].removeprefix("skp300.")
    ours = name.split(".")[0] in skp300.__all__
    return f"[`{name}`][skp300.{name}]" if ours else f"`{name}`"


def _as_list(section: re.Match[str]) -> str:
    return _ENTRY.sub(lambda entry: f"- {_link(entry)}: ", section[0])


class CrossReferences(griffe.Extension):
    """Rewrites each docstring as it is loaded."""

    def on_instance(self, *, obj: griffe.Object, **kwargs: object) -> None:
        """Link the roles, and make a list of the See Also section."""
        if obj.docstring:
            obj.docstring.value = _ROLE.sub(_link, _SEE_ALSO.sub(_as_list, obj.docstring.value))
