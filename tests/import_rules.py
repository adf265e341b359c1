"""A contract for import-linter, which `make lint` runs."""

from importlinter import Contract, ContractCheck, output


class ImportsThroughInit(Contract):
    """A private module is imported only from its own folder and the folders inside that."""

    def check(self, graph, verbose):
        reaches = [
            f"{importer} -> {module}"
            for module in sorted(graph.modules)
            for folder, _, name in [module.rpartition(".")]
            if name.startswith("_")
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not f"{importer}.".startswith(f"{folder}.")
        ]
        return ContractCheck(kept=not reaches, metadata={"reaches": reaches})

    def render_broken_contract(self, check):
        output.print_error("Import these from the folder, and offer them in its __init__:")
        for reach in check.metadata["reaches"]:
            output.print_error(reach, bold=False)
