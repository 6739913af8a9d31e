"""Ids as an index has them: an integer if it spells one, and otherwise text."""

# An index takes a spelling for an integer only up to this number.
MAX_INTEGER_ID = 2**63 - 1


def id_of_spelling(spelling: str) -> int | str:
    """The id as an answer has it, which is an integer if this is the usual spelling of one."""
    # The test of the length spares `int` a text that it would refuse as too long.
    if not spelling.isascii() or not spelling.isdigit() or len(spelling) > len(str(MAX_INTEGER_ID)):
        return spelling
    number = int(spelling)
    return number if str(number) == spelling and number <= MAX_INTEGER_ID else spelling
