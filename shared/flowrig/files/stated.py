"""What settles a file that can be read in two ways, and where a person says it."""

from typing import NamedTuple

from flowrig.errors import InputError
from flowrig.rig.format import Format

IN_THE_RIG = 'in the rig file: [format] {key} = "{value}"'
IN_THE_SETUP = 'in the setup file (--setup): [format] {key} = "{value}"'
AS_ARGUMENT = 'with the argument {key}="{value}"'
AS_FLAG = 'with --{key} "{value}"'
IN_THE_QUERY = 'in the query: {key}="{value}"'


class Doubt(InputError):
    """The file can be read in two ways. Every cell like this one has the same doubt, so reading stops."""


class Stated(NamedTuple):
    format: Format
    where: str = IN_THE_RIG

    def ask(self, key: str, *values: str) -> str:
        """
        >>> Stated(Format(), AS_FLAG).ask("decimal", "point", "comma")
        'Say which with --decimal "point" or "comma".'
        """
        others = "".join(f' or "{value:.100}"' for value in values[1:10])
        return f"Say which {self.where.format(key=key, value=values[0][:100])}{others}."

    @property
    def about_encoding(self) -> str:
        ask = self.ask("encoding", "cp1252", "cp1250", "cp1251", "shift_jis")
        return f"The file is not UTF-8, and does not name its code page. {ask} Or save it as UTF-8."
