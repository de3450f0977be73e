"""A Model's methods that look at many systems."""

from derive.api.described import Described


class Studies(Described):
    pass
