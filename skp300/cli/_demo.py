"""The demo command, which needs no data."""

from __future__ import annotations

from argparse import Namespace

from ..evaluation import accuracy_by_repetitions, compare, with_recipe
from ..simulation import simulate_speller
from ._compare import write_page
from ._files import check_output
from ._models import chosen_detector
from ._output import on_terminal, say
from ._train import fit_decoder, print_repetitions

_CALIBRATION, _MESSAGE = "CALIBRATION_", "HELLO_WORLD"


def demo(args: Namespace) -> None:
    """Train on a simulated recording, and show another's text emerging."""
    check_output(args.report, [])
    name = args.model or "default"
    detector = chosen_detector(args, 0)
    say("This EEG is simulated; no person was recorded.")
    paper = args.paper and name != "default"
    named = with_recipe(name, "published" if paper else "tuned")
    say(f"Training {named} on {_CALIBRATION}, then spelling {_MESSAGE} from another session.")
    decoder = fit_decoder(simulate_speller(_CALIBRATION, random_state=0), detector)
    say()
    print_repetitions(accuracy_by_repetitions(decoder, simulate_speller(_MESSAGE, random_state=1)))
    if args.report:
        people = {
            f"simulated {i}": simulate_speller(
                _CALIBRATION, n_repetitions=8, person=i, random_state=i
            )
            for i in range(1, 6)
        }
        models = list(dict.fromkeys([name, "slda", "xdawn-lda", "swlda"]))
        results = compare(
            models, people, cv=3, paper=paper, device=args.device, progress=on_terminal()
        )
        write_page(args, results, people, simulated=True)
        say(f"Wrote {args.report}")
