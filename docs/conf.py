"""Builds the manual as a site that needs no network. CONTRIBUTING.md has the command.

The source folder is the repository's root, so that a link means the same on the site as on a git host.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import satellite_ftc

ROOT = Path(__file__).parents[1]

project = "satellite_ftc"
release = satellite_ftc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*/*.md"]
exclude_patterns = [".*", "build", "install", "log", "runs"]
default_role = "code"
smartquotes = False  # It would turn the two hyphens of an option into a dash.

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings say what each value is, with its shape and unit.
autodoc_preserve_defaults = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False

_LINK = re.compile(r"\[([^\]]*)\]\(([^)#\s]+)\)")


def _toctree(pages, caption=""):
    heading = f":caption: {caption}\n" if caption else ""
    return "\n```{toctree}\n:hidden:\n" + heading + "\n" + "\n".join(pages) + "\n```\n"


def _menu(readme):
    """The README's table of pages is the site's menu, and Sphinx refuses a page that it leaves out."""
    rows = re.findall(r"^\| (.+?) \| (.+) \|$", readme.partition("\n## Manual\n")[2], re.MULTILINE)
    topics = {topic: [path for _, path in _LINK.findall(cell)] for topic, cell in rows}
    return "".join(_toctree(pages, topic) for topic, pages in topics.items() if pages)


def _prepare_page(_app, name, source):
    page = ROOT / name
    # A git host can show a folder, but a site cannot.
    text = _LINK.sub(lambda link: link[1] if (page.parent / link[2]).is_dir() else link[0], source[0])
    # Directives stand in comments, which a git host hides.
    text = re.sub(r"<!-- rst\n(.*?)-->", r"```{eval-rst}\n\1```", text, flags=re.DOTALL)
    if name == root_doc:
        text += _menu(text)
    elif page.is_dir():
        text += _toctree(f"{page.name}/{child.name}" for child in sorted(page.glob("*.md")))
    source[0] = text


def _write_mathml(translator, node):
    """Browsers draw MathML themselves, whereas MathJax would be fetched."""
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    translator.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def _write_index(app, error):
    if not error and app.builder.name == "html":
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", _prepare_page)
    app.connect("build-finished", _write_index)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
