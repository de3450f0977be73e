"""Objects that hold SymPy's expressions, which are built anew when they are unpickled or copied."""

import pickle

from derive.support.guest import guest


@guest
class RebuiltInTurn:
    """Outside a turn, SymPy would rebuild them by its unsound rules, and under the caller's settings."""

    def __getstate__(self) -> bytes:
        return pickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
