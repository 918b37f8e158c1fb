"""A network and the report, which a notebook shows and which can be written to files."""

from __future__ import annotations

import html
import os
import tempfile
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error
from ._names import Path

if TYPE_CHECKING:
    from ._index import Index


def text_of(picture: Network | Report, file_name: str) -> str:
    temp_dir = picture._index._session.resources["temp_dir"]
    with tempfile.TemporaryDirectory(prefix="egosim-", dir=temp_dir) as folder:
        picture.write(path := os.path.join(folder, file_name))
        with open(path, encoding="utf-8") as file:
            return file.read()


class Network:
    """Entities, their links and their clusters. A notebook draws it."""

    def __init__(self, network: _native.Network, index: Index) -> None:
        # A temporary index must last as long.
        self._network, self._index = network, index

    def write(self, path: Path, *, output_format: str | None = None) -> None:
        """Writes `.svg`, `.graphml`, or `.json` for VOSviewer, by the extension or by `output_format`."""
        with self._index._session.lock:
            self._network.write(locals())

    def to_networkx(self) -> Any:
        """A `networkx.Graph` with the attributes of the GraphML file, such as `cluster` and `weight`."""
        import networkx

        return networkx.parse_graphml(text_of(self, "network.graphml"))

    def __repr__(self) -> str:
        return "<egosim.Network of {:,} entities and {:,} links>".format(*self._network.size())

    def _repr_svg_(self) -> str | None:
        try:
            return text_of(self, "network.svg")
        except Error as error:
            self._index._session.tell(str(error), True)
            return None


class Report:
    """One HTML page that works offline. It is made when it is written, or when a notebook shows it."""

    def __init__(self, report: _native.Report, index: Index) -> None:
        self._report, self._index = report, index

    def write(self, path: Path) -> None:
        """Writes the page."""
        with self._index._session.lock:
            self._report.write(locals())

    def __repr__(self) -> str:
        return "<egosim.Report>"

    def _repr_html_(self) -> str:
        page = html.escape(text_of(self, "report.html"))
        style = "width: 100%; height: 720px; border: 0"
        return (
            f'<iframe title="egosim report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
        )
