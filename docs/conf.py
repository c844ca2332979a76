"""Sphinx settings. The API reference is written here from the package's public names."""

import inspect
from pathlib import Path

import acousim as ac

project = "acousim"
release = ac.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"


def reference(module):
    """A page with each of a namespace's classes and functions."""
    title = module.__name__.replace("acousim", "ac")
    lines = [title, "=" * len(title), "", f".. currentmodule:: {module.__name__}", ""]
    for name in sorted(module.__all__, key=str.casefold):
        member = getattr(module, name)
        if inspect.isclass(member):
            lines += [f".. autoclass:: {name}", "   :members:", "   :undoc-members:"]
            lines += ["   :inherited-members: BaseException, str, Enum", ""]
        elif inspect.isfunction(member):
            lines += [f".. autofunction:: {name}", ""]
    return "\n".join(lines)


def table(title, header, rows):
    """A page that is one table."""
    lines = [header, ["---"] * len(header), *rows]
    return f"# {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def flags():
    """Each flag in the words that results print."""
    rows = [
        [f"`{flag}`", "not valid" if flag.invalidates else "valid", flag.explanation]
        for flag in sorted(ac.Flag)
    ]
    return table("Every flag", ["Flag", "The figure is", "Meaning"], rows)


def materials():
    """The catalogue with its coefficients."""
    bands = ac.BandSet.octaves("125 Hz", "4 kHz")
    rows = [
        [
            f"`{x.name}`<br>{x.description}<br><small>{x.source}</small>",
            *(f"{a:.2f}" for a in x.absorption.at(bands)),
        ]
        for x in sorted(ac.Material.catalogue(), key=lambda x: x.name)
    ]
    return table("Every material", ["Material and source", *bands.labels], rows)


folder = Path(__file__).with_name("api")
folder.mkdir(exist_ok=True)
for module in (ac, ac.campaign, ac.measurement, ac.plot, ac.prediction, ac.stereo, ac.survey):
    (folder / f"{module.__name__}.rst").write_text(reference(module), "utf-8")
for page in (flags, materials):
    (folder / f"{page.__name__}.md").write_text(page(), "utf-8")
