"""The settings of the site that `make docs` builds.

The pages are written for GitHub, where they link to files outside this folder. Those files have
pages of their own on the site, and the hooks below point the links there.
"""

import os
import re
from pathlib import Path

import hallband

project, release = "hallband", hallband.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", f"hallband {release}"
html_show_copyright = html_copy_source = False
# The `.myst` files are Markdown with directives, which GitHub could not show.
source_suffix = {".md": "markdown", ".myst": "markdown", ".rst": "restructuredtext"}
myst_heading_anchors = 3
smartquotes_action = "D"

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "groupwise"
toc_object_entries_show_parents = "hide"
# The docstrings give each type in words, which read better than the unions behind the aliases.
autodoc_typehints = "none"
napoleon_use_rtype = False
# Several parameters may share one entry, which separate fields would repeat for each of them.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
PAGES = {
    ROOT / "README.md": "index.myst",
    ROOT / "CHANGELOG.md": "changelog.myst",
    ROOT / "CONTRIBUTING.md": "contributing.myst",
    ROOT / "examples": "examples.rst",
}
EXAMPLES = sorted(ROOT.glob("examples/*.py"))


def relinked(text, folder):
    """Rewrites the relative links of a Markdown file in `folder` for the site."""

    def link(found):
        target = (folder / found[1]).resolve()
        if target in EXAMPLES:
            return f"](#example-{target.stem}"
        return f"]({PAGES.get(target) or Path(os.path.relpath(target, DOCS)).as_posix()}"

    return re.sub(r"\]\(([\w./-]+)(?=[#)])", link, text)


def on_source(app, name, source):
    source[0] = relinked(source[0], DOCS)
    if name == "examples":
        for path in EXAMPLES:
            source[0] += (
                f"\n.. _example-{path.stem}:\n\n{path.name}\n{'-' * len(path.name)}\n\n"
                f".. literalinclude:: ../examples/{path.name}\n"
            )


def on_include(app, path, parent, source):
    source[0] = relinked(source[0], (DOCS / path).parent)


def setup(app):
    app.connect("source-read", on_source)
    app.connect("include-read", on_include)
