"""Plain Modelica to an FMU. A model is either translated right or refused with the construct named.

    from steadyseek.fmu.modelica import build

    fmu_path = build("reactor.mo")

The way from text to FMU:

1. `_files` reads the model's file and its package, `_standard` adds the Standard Library's plain parts, and
   `_outline` cuts their `_tokens` into classes. `_choice` picks the model.
2. `_classes` reads the classes that it uses, with pymoca's grammar in `_syntax`.
3. `_instances` makes their components, with `_modifiers` applied, down to scalar `_variables`. Names are
   looked up in `_scopes`.
4. `_equations` and `_connections` write scalar equations, whose `_expressions` are CasADi symbols.
5. `_system` poses the dynamic problem, `_starts` and `_initial` pose the initial one, and `_sorting` puts
   each in solving order. `_stops` finds where a solver must stop.
6. `_code` writes that order as C, `_description` lists the variables, and `_packing` makes the FMU.

Steps 2 to 4 work on pymoca's parse tree and not on its flattened model. The parse tree has line numbers
and has lost nothing, so every construct is either handled by name or refused.
"""

from steadyseek.fmu.modelica._build import build

__all__ = ["build"]
