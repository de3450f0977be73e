"""Which names a kernel's functions may have."""

import builtins
import keyword
import re

from derive.support.errors import InputError

_C_AND_CPP = """
alignas alignof and_eq asm auto bitand bitor bool case catch char char8_t char16_t char32_t co_await co_return
co_yield compl concept const const_cast consteval constexpr constinit decltype default delete do double
dynamic_cast enum explicit export extern false float friend goto inline int linux long main mutable namespace new
noexcept not_eq nullptr operator or_eq private protected public register reinterpret_cast requires restrict short
signed sizeof static static_assert static_cast std struct switch template this thread_local throw true typedef
typeid typename typeof union unix unsigned using virtual void volatile xor xor_eq
"""
_JAVASCRIPT = """
arguments debugger eval extends function implements instanceof interface let null package super then undefined var
"""
_KEYWORDS = {*keyword.kwlist, *_C_AND_CPP.split(), *_JAVASCRIPT.split()}
# What math.h and stddef.h declare. Each function has forms for float and long double.
_C_LIBRARY = re.compile(
    r"(a?(sin|cos|tan)h?|atan2|sincos|exp(2|10|m1)?|log(2|10|1p|b)?|ilogb|frexp|ldexp|modf|scalb(l?n)?|cbrt|f?abs"
    r"|hypot|pow|sqrt|erfc?|[lt]?gamma|ceil|floor|nearbyint|l{0,2}(rint|round)|trunc|fmod|remainder|remquo|drem"
    r"|copysign|nan|next(after|toward|up|down)|f(dim|max|min|ma|add|sub|mul|div)|[jy][01n]|finite|significand"
    r"|fpclassify|signbit|signgam|is(finite|inf|nan|normal|greater|less|unordered)(equal|greater)?)[fl]?"
    r"|NAN|INFINITY|NULL|offsetof|HUGE_VAL[FL]?|FP_\w+|M_[A-Z\d_]+|(size|ptrdiff|wchar|float|double)_t"
)
# In code: what is called, what has a capital, what is defined or imported at the top, and a C batch's variables.
_NOT_LOCAL = re.compile(
    r"(?<![.\w])(?:(\w+)\(|([A-Z]\w*))|^(?:const |import )?(\w+)| as (\w+)|(?:double \*|size_t )(\w+)",
    re.MULTILINE,
)


def check_name(name: object, code: str) -> None:
    """Refuses a name that some language would not take, or that `code`, the kernel under another name, uses."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        raise InputError(
            f"{name!r} cannot name a kernel; start with a letter, and use letters, digits and single "
            "underscores between them, as in mttdl_wide"
        )
    if name in _KEYWORDS or _C_LIBRARY.fullmatch(name):
        raise InputError(f"the name {name} is reserved in Python, C, C++ or JavaScript; choose another")
    code = re.sub(r'(?s:""".*?"""|/\*.*?\*/)|(//|# ).*', "", code)
    words = {word for match in _NOT_LOCAL.finditer(code) for word in match.groups()}
    words |= set(re.findall(r"\w+", code)) & {*dir(builtins)} if "\ndef " in code else set()
    if taken := sorted({name, f"log_{name}"} & words):
        raise InputError(f"the kernel's own code uses the name {taken[0]}; choose another name than {name}")
