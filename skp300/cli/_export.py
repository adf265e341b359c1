"""The export command."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from ..export import export_onnx, require
from ..persistence import load
from ._files import check_output
from ._output import print_json, say


def export(args: Namespace) -> None:
    """Write a saved model as an ONNX file."""
    require("onnx")
    output = args.output or str(Path(args.model).with_suffix(".onnx"))
    check_output(output, [args.model])
    check_output(args.metadata, [args.model, output])
    export_onnx(load(args.model), output, precision=args.precision, metadata_path=args.metadata)
    n_bytes = Path(output).expanduser().stat().st_size
    if args.json:
        print_json({"path": output, "bytes": n_bytes})
    else:
        say(f"Wrote {output} ({n_bytes / 1000:,.0f} kB), which gives the model's own scores.")
        if args.metadata:
            say(f"Wrote {args.metadata}")
