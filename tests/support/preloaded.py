"""What most commands import. The server of `forked` imports it once for all of them."""

import gc

import pandas  # noqa: F401
from numba.core.registry import cpu_target

import prpso.cli
import prpso.dispatch.page
import prpso.reports.study_report
import prpso.runner.config
import prpso.solvers.bp
import prpso.solvers.sisr.compilation
import prpso.terrain.build  # noqa: F401

cpu_target.target_context.refresh()
gc.freeze()
