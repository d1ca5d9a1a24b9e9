"""Users' text in XML."""

import re

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def xml_safe(text: str) -> str:
    """Text with a replacement mark for each character that XML cannot hold, even escaped."""
    return _FORBIDDEN.sub("\ufffd", text)
