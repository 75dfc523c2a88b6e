"""Compiles the GPU kernel to PTX, which is committed so that building needs no CUDA.

It uses NVRTC from the wheel that the `dev` extra pins, whose output is the same every time.
"""

from __future__ import annotations

import argparse
import ctypes
import importlib.metadata
import sys
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "rust/cuda/src/listing.cu"
# The driver compiles this for any card from Pascal on.
OPTIONS = [b"--gpu-architecture=compute_60", b"--std=c++17"]


def compiled(wheel: importlib.metadata.Distribution) -> str:
    folder = Path(str(wheel.locate_file("nvidia/cuda_nvrtc/lib")))
    ctypes.CDLL(str(folder / "libnvrtc-builtins.so.12.0"))
    nvrtc, program = ctypes.CDLL(str(folder / "libnvrtc.so.12")), ctypes.c_void_p()

    def output(kind: str) -> str:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{kind}Size")(program, ctypes.byref(size))
        text = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{kind}")(program, text)
        return text.value.decode()

    source, name = SOURCE.read_bytes(), SOURCE.name.encode()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source, name, 0, None, None)
    options = (ctypes.c_char_p * len(OPTIONS))(*OPTIONS)
    if nvrtc.nvrtcCompileProgram(program, len(OPTIONS), options) or output("ProgramLog"):
        sys.exit(output("ProgramLog") or "NVRTC has failed")
    return output("PTX")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only compare with the committed file")
    checks, target = parser.parse_args().check, SOURCE.with_suffix(".ptx")
    wheel = next(iter(importlib.metadata.distributions(name="nvidia-cuda-nvrtc-cu12")), None)
    if wheel is None:
        print("NVRTC is not installed; its wheel is for Linux on x86-64", file=sys.stderr)
        sys.exit(not checks)
    elif not checks:
        target.write_text(compiled(wheel), encoding="utf-8")
    elif target.read_text(encoding="utf-8") != compiled(wheel):
        sys.exit(f"{target} is out of date; run validation/ptx.py")


if __name__ == "__main__":
    main()
