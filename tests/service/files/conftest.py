import pytest

from reshop_schemas import InputError
from reshop_service.files import ReadOptions, read_problem


class Desk:
    """Saves what a test gives as a file or a folder, and reads it."""

    def __init__(self, folder):
        self.folder = folder
        self.notes = ""
        self._saved = 0

    def save(self, content, name="routings.csv"):
        """`content` is text, bytes, or a dict of them for a folder of CSV files."""
        self._saved += 1
        folder = self.folder / str(self._saved)
        folder.mkdir()
        files = {f"{table}.csv": text for table, text in content.items()} if isinstance(content, dict) else None
        for file, text in ({name: content} if files is None else files).items():
            (folder / file).write_bytes(text.encode() if isinstance(text, str) else text)
        return folder if files is not None else folder / name

    def options(self, **options):
        self.notes = ""
        return ReadOptions(**options, note=self._note)

    def read(self, content, name="routings.csv", **options):
        return read_problem(self.save(content, name), self.options(**options))

    def table(self, content, name="routings.csv", **options):
        """Reads with the settings fixed that a lone table cannot state."""
        return self.read(content, name, **{"now": "2027-03-22T06:00", "shop_id": "shop", **options})

    def faults(self, content, name="routings.csv", **options):
        with pytest.raises(InputError) as refusal:
            self.read(content, name, **options)
        return [fault.replace(f"{self.folder / str(self._saved)}/", "") for fault in refusal.value.faults]

    def fault(self, content, name="routings.csv", **options):
        [only] = self.faults(content, name, **options)
        return only

    def _note(self, message):
        self.notes += f"{message}\n"


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
