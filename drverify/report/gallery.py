"""The pictures of a page, each drawn once, and on all cores if there are workers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from drverify.casebook.pool import Runner
from drverify.casebook.worker import describe
from drverify.evidence import Block, Heatmap, Plot

DRAWING_SECONDS = 60.0


@dataclass(frozen=True)
class Drawing:
    svg: str = ""
    failure: str = ""


class Gallery:
    def __init__(self) -> None:
        self._drawings: dict[str, Drawing] = {}

    def draw(self, blocks: Iterable[Block], runner: Runner | None = None) -> Iterator[tuple[int, int]]:
        """Draw the pictures among `blocks`, yielding how many are done and how many there are."""
        pictures = {repr(block): block for block in blocks if isinstance(block, Plot | Heatmap)}
        keys, queue = list(pictures), list(pictures.values())
        drawn: Iterable[tuple[int, Drawing]] = enumerate(map(_draw, queue))
        if runner:
            outcomes = runner.run(_draw, queue, DRAWING_SECONDS)
            drawn = ((n, outcome.value or Drawing(failure=outcome.failure)) for n, outcome in outcomes)
        for done, (position, drawing) in enumerate(drawn, start=1):
            self._drawings[keys[position]] = drawing
            yield done, len(queue)

    def __getitem__(self, picture: Plot | Heatmap) -> Drawing:
        return self._drawings.get(repr(picture), Drawing(failure="the run was interrupted"))


def _draw(picture: Plot | Heatmap) -> Drawing:
    from drverify.report.plots import svg

    try:
        return Drawing(svg(picture))
    except Exception as error:
        return Drawing(failure=describe(error))
