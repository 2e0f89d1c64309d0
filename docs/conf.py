"""The Sphinx configuration of `make docs`.

The root of the repository is the source folder and the README is the first page, so that the same
links work on the site and in a checkout.
"""

import re
import shutil
from pathlib import Path

from docutils.nodes import Node
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import diffalg
from classify.results.loading import KINDS

project = "diffalg"
release = diffalg.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
myst_heading_anchors = 3

default_role = "code"  # docstrings quote code in single backticks, as Markdown does
add_module_names = False  # submodules are internal
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "groupwise"
autoclass_content = "both"
python_use_unqualified_type_names = True
maximum_signature_line_length = 88

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False


class ResultKinds(SphinxDirective):
    """Documents each kind of result, so that a new command needs no entry here."""

    def run(self) -> list[Node]:
        """An `autoclass` for each kind, with what it inherits from classes below `Result`."""
        entries = [
            f".. autoclass:: {kind.__module__}.{kind.__name__}\n   :inherited-members: Result\n"
            for kind in KINDS
        ]
        return self.parse_text_to_nodes("\n".join(entries))


def _add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """The site has the pages in the order of the README's table of them."""
    if name == root_doc:
        pages = re.findall(r"^\| \[[^]]+\]\((docs/[\w-]+)\.md\)", source[0], re.MULTILINE)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])


def _add_index(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    """Sphinx calls this when it has read the configuration."""
    app.add_directive("result-kinds", ResultKinds)
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
