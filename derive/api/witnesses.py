"""A Model's methods that check the formulas by other means."""

from derive.api.described import Described


class Witnesses(Described):
    pass
