"""Results whose table for reading says more than their rows."""

from acousim.model.table import Tabulated, WideTable, as_html, as_text


class Captioned(Tabulated):
    """A result that lays out its own wide table."""

    __slots__ = ()

    def _table(self) -> WideTable:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._table())

    def _repr_html_(self) -> str:
        return as_html(self._table())


def with_caption(table: WideTable, caption: str) -> WideTable:
    """A table with a line before its last block's title."""
    *blocks, last = table.blocks
    return table._replace(blocks=(*blocks, last._replace(title=f"{caption}\n{last.title}")))
