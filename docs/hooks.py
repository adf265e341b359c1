"""Build hooks for the manual."""

import re


def on_page_content(html: str, **kwargs: object) -> str:
    """Drop the roles that numpydoc's cross-references leave in front of a name."""
    return re.sub(r":(?:class|func|meth|mod):(?=<code>)", "", html)
