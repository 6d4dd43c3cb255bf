"""What a table says of each of its rows besides the measurement: whose it is, and when."""

from contextlib import suppress

from labsol_daq.errors import InputError
from labsol_daq.readers.cells.stamps import parse_stamp
from labsol_daq.readers.columns.table import FileTable, continued
from labsol_daq.readers.content.flashes import FileFlash, Nameplate
from labsol_daq.readers.options import PLAUSIBLE
from labsol_daq.readers.spelling.numbers import is_blank
from labsol_daq.readers.spelling.vocabulary import RATINGS


class RowIdentity:
    """Make it once the table's numbers are read, since it notes whether they were densities."""

    def __init__(self, table: FileTable) -> None:
        self.table = table
        self.modules, self.times = table.modules(), table.time_texts()
        self._zone, self._nominal = table.time_heading(), any(map(table.is_nominal, PLAUSIBLE))
        self._serials, self._simulated = table.serials(), table.simulated()
        self._from_density = any(unit and unit.per_area for unit in table.units.values())
        self._replaced = table.replaced()
        self._areas = None
        with suppress(InputError):  # an area in doubt matters only to a density
            self._areas = table.numbers("area")
        self._ratings = [
            (quantity, field.label, continued(field.cells))
            for quantity in RATINGS
            for field in table.fields(quantity)
        ]

    def flash(self, row: int) -> FileFlash:
        table = self.table
        area = table.options.area if self._from_density else None
        if self._areas is not None and self._areas[row] > 0:
            area = float(self._areas[row])
        return FileFlash(
            table.sheet.file,
            module=self.modules[row],
            position=table.sheet.position(table.block.indexes[row]),
            replaced={q: float(v[row]) for q, v in self._replaced.items() if abs(v[row]) < 1e9},
            serial=self._serials[row],
            stamp=parse_stamp(self.times[row], self._zone),
            simulated=self._simulated[row],
            nominal=self._nominal,
            area=area,
            from_density=self._from_density,
            ratings=tuple(
                Nameplate(quantity, label.text, text, label.rank)
                for quantity, label, cells in self._ratings
                if not is_blank(text := cells[min(row, len(cells) - 1)])
            ),
        )
