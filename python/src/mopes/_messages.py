"""Rewords the library's advice, which names flags, in terms of parameters."""

import re

_REWORDINGS = [(re.compile(flag), parameter) for flag, parameter in [
    (r"--keep .* uses it as it is", "as a pandas Categorical it is used"),
    (r"; choose another --target, .*", "; is this a regression problem?"),
    (r",? or,? (keep fewer classes|fit again) with --\w+", ""),
    (r" or, if it means missing, add --missing=\S+", ""),
    (r" \(losstest.Check .*\)", ""),
    (r"--target and the columns left out", "y"),
    (r"add --missing=\S+", "make it NaN"),
    (r"(add|use) --loss hinge", "use SVMClassifier"),
    (r"\bis \+?(-?)Inf\b", r"is \1inf"),
    (r"that --out wrote", "from save, or from the command"),
    (r"--radius auto", "radius=None"),
    (r"--radius ([\d.]+)", r"radius=\1"),
    (r"--shape MxP", "shape=(M, P)"),
    (r"--(class-weight|loss|multiclass|norm|scale) ([\w-]+)", r"--\1='\2'"),
    (r"--limit\b", "limits"),
    (r"(?<![\w-])--([a-z]+)-([a-z]+)", r"\1_\2"),
    (r"(?<![\w-])--([a-z]+)", r"\1"),
]]


def reword(message: str) -> str:
    """Returns, say, "try radius=None" for "try --radius auto"."""
    for flag, parameter in _REWORDINGS:
        message = flag.sub(parameter, message)
    return message
