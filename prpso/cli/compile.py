"""prpso compile"""

from prpso.cli.terminal import output


def compile_ahead() -> None:
    """Compile all solvers now, so that no later command waits for it."""
    from prpso.solvers.ahead import compile_everything
    from prpso.solvers.jit.cache_folder import cache_root

    for kind in compile_everything():
        output.print(f"Ready for {kind}.")
    output.print(f"The machine code is in {cache_root()}.")
