"""HTML as a tree of elements, so that no text can become markup."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

Child = Element | str | None


def tag(name: str, /, *children: Child, **attributes: object) -> Element:
    """`class_` is the class, and `stroke_width` is `stroke-width`."""
    named = {key.strip("_").replace("_", "-"): str(value) for key, value in attributes.items()}
    element = Element(name, named)
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + child
        elif child:
            element.text = (element.text or "") + child
    return element


def number(value: float | None, decimals: int = 0, unit: str = "") -> str:
    if value is None:
        return "–"
    return f"{value:,.{decimals}f}" + (unit if unit in ("", "%", "°") else f"\u00a0{unit}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Element:
    head = tag("thead", tag("tr", *(tag("th", title) for title in header)))
    lines = (tag("tr", *(tag("td", str(cell)) for cell in row)) for row in rows)
    return tag("div", tag("table", head, tag("tbody", *lines)), class_="table")


def figures(*items: tuple[str, str, str]) -> Element:
    """Each is a label, a value, and how sure that is."""
    boxes = (
        tag("div", tag("span", label), tag("b", value), tag("small", doubt))
        for label, value, doubt in items
    )
    return tag("div", *boxes, class_="figures")


def facts(pairs: Iterable[tuple[str, str]]) -> Element:
    return tag("dl", *(item for name, text in pairs for item in (tag("dt", name), tag("dd", text))))


def cautions(texts: Iterable[str]) -> list[Element]:
    return [tag("p", text, class_="caution") for text in texts]
