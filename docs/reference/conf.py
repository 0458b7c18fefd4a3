"""Sphinx's settings. The source is the whole project, so that the pages' links are the same as on a Git host."""

project = "suci"
extensions = ["myst_parser", "breathe", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**"]
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
breathe_projects = {"suci": "../../build/doxygen/xml"}
breathe_default_project = "suci"
breathe_default_members = ("members", "undoc-members")
autodoc_typehints = "none"
default_role = "literal"
html_theme = "furo"
html_title = "suci"
