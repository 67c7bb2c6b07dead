"""An area's stations from whichever of JMA's two lists answers."""

from pvdog.sources.errors import RateLimited, SourceError
from pvdog.sources.jma import Jma
from weather.stations import StationInfo


class AreaLists:
    """Asks the download form's list and the table pages' list, first the one that last worked."""

    def __init__(self, jma: Jma, pages_first: bool = False) -> None:
        self._jma = jma
        self.pages_first = pages_first

    def stations(self, area: int) -> list[StationInfo]:
        """The area's stations. If both lists fail, the second one's error is raised."""
        try:
            return self._ask(area, self.pages_first)
        except RateLimited:
            raise
        except SourceError:
            stations = self._ask(area, not self.pages_first)
            self.pages_first = not self.pages_first
            return stations

    def _ask(self, area: int, of_pages: bool) -> list[StationInfo]:
        return self._jma.table_page_stations(area) if of_pages else self._jma.area_stations(area)
