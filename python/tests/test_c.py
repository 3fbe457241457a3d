"""The library and the header that come with the package, used from C."""

import ctypes
import subprocess
from pathlib import Path

import mopes
from mopes import _abi

PACKAGE = Path(mopes.__file__).parent


def run(source, tmp_path):
    subprocess.run(["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", source,
                    "-I", PACKAGE, "-L", PACKAGE, "-lmopes", "-lm",
                    f"-Wl,-rpath,{PACKAGE}", "-o", tmp_path / "a"], check=True)
    return subprocess.check_output([tmp_path / "a"], text=True).splitlines()


def test_the_example(tmp_path):
    assert run(Path(__file__).with_name("example.c"), tmp_path) == [
        "x: 0.71 -0.71", "coefficients: 2.00",
        "predictions: 1.00 3.00 5.00 7.00 9.00",
        'code 1: {"error":"predict needs a linear model, from fit or load"}']


def test_python_declares_what_the_header_does(tmp_path):
    facts = {f"MOPES_{name}": value for name, value in vars(_abi).items()
             if name.isupper() and type(value) is int}
    for struct in (_abi.Array, _abi.Event, _abi.Request, _abi.Result):
        name = f"mopes_{struct.__name__.lower()}"
        facts[f"sizeof({name})"] = ctypes.sizeof(struct)
        for field, _ in struct._fields_:
            facts[f"offsetof({name}, {field})"] = getattr(struct, field).offset
    prints = "".join(f'printf("%d\\n", (int){fact});' for fact in facts)
    source = tmp_path / "facts.c"
    source.write_text('#include <stddef.h>\n#include <stdio.h>\n'
                      f'#include "mopes.h"\nint main(void) {{ {prints} }}\n')
    assert dict(zip(facts, map(int, run(source, tmp_path)))) == facts


def test_a_malformed_request_is_an_error():
    one = (ctypes.c_double * 1)()
    good = dict(name=b"X", rows=1, cols=1, values=ctypes.addressof(one))
    requests = [None, _abi.Request(), _abi.Request(b"fit", array_count=1)] + [
        _abi.Request(b"complete", b"", ctypes.pointer(array), 1)
        for array in (_abi.Array(**{**good, **fault}) for fault in [
            dict(name=None), dict(rows=-1), dict(cols=2**40),
            dict(values=None)])]
    library, result = _abi.library(), _abi.Result()
    for request in requests:
        assert library.mopes_call(request, result) == _abi.INVALID
        assert result.json.startswith(b'{"error":')
        library.mopes_free(result)
    library.mopes_free(result)
    library.mopes_free(None)
