"""Render the Markdown manual as the HTML pages that Orange shows on F1."""

import html
import re
import shutil
from pathlib import Path

import markdown

PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"/><title>{title}</title><style>
body {{ font: 15px/1.5 sans-serif; max-width: 56em; margin: 1em auto; padding: 0 1em;
       color: #222; background: #fff }}
h1, h2, a {{ color: #7b1e3c }} img {{ max-width: 100% }} table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #ccc; padding: .25em .6em; text-align: left; vertical-align: top }}
pre {{ background: #f4f4f4; padding: .6em; overflow-x: auto }}
</style></head><body>
{body}
</body></html>
"""


def build_help(source: Path, target: Path) -> None:
    """Write a page under `target` for each Markdown file under `source`, with its pictures."""
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.md"))
    for page in source.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
        body = re.sub(r'(href="[^":]+)\.md(["#])', r"\1.html\2", body)
        # Orange looks for a widget's page among the list items inside the element "widgets".
        body = re.sub(
            r'<h2 id="widgets">(.*?</ul>)', r'<div id="widgets"><h2>\1</div>', body, flags=re.S
        )
        title = html.escape(text.splitlines()[0].lstrip("# "))
        (target / page.relative_to(source)).with_suffix(".html").write_text(
            PAGE.format(title=title, body=body), encoding="utf-8"
        )
