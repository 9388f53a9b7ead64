"""Turns one Markdown file of the manual into HTML, and into sections that can be searched."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from markdown_it import MarkdownIt
from markdown_it.token import Token

# HTML in the source stays text, so the result is safe to show.
MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
# A wide table scrolls by itself, by keyboard too, and the page does not.
MARKDOWN.add_render_rule("table_open", lambda *_: '<div class="wide" tabindex="0"><table>\n')
MARKDOWN.add_render_rule("table_close", lambda *_: "</table></div>\n")


@dataclass
class Section:
    """A heading, and the plain text up to the next one."""

    heading: str
    anchor: str
    level: int
    texts: list[str] = field(default_factory=list)


def render(source: str, address_of: Callable[[str], str]) -> tuple[str, list[Section]]:
    """Return a page's HTML and its sections. `address_of` says where a link in it should lead."""
    tokens = MARKDOWN.parse(source)
    sections: list[Section] = []
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            heading = _plain(tokens[index + 1])
            anchor = _anchor(heading, {section.anchor for section in sections})
            token.attrs["id"] = anchor
            sections.append(Section(heading, anchor, int(token.tag[1])))
        elif sections and token.content and tokens[index - 1].type != "heading_open":
            sections[-1].texts.append(_plain(token))
        # The site's security policy forbids the style attribute that aligns a column.
        if token.attrs.pop("style", "") == "text-align:right":
            token.attrs["class"] = "number"
        for child in token.children or ():
            for name in child.attrs.keys() & {"href", "src"}:
                child.attrs[name] = address_of(str(child.attrs[name]))
    return MARKDOWN.renderer.render(tokens, MARKDOWN.options, {}), sections


def _plain(token: Token) -> str:
    if token.children is None:
        return token.content
    return "".join(" " if one.type == "softbreak" else one.content for one in token.children)


def _anchor(heading: str, taken: set[str]) -> str:
    """Make an anchor as GitHub does, so that one link works both there and here."""
    anchor = first = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    repeats = 0
    while anchor in taken:
        repeats += 1
        anchor = f"{first}-{repeats}"
    return anchor
