"""`Unpack`, which `typing` lacks in Python 3.10."""

import sys
from typing import TYPE_CHECKING, Any

__all__ = ["Unpack"]

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:

    class Unpack:
        """Lets `typing.get_type_hints` work without typing_extensions."""

        def __class_getitem__(cls, options):
            return Any
